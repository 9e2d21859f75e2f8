// Finds where the script of `sh -c` puts its arguments. It follows no variables, and leaves out what it cannot read.
import type { Word } from './runner.ts';

/** Quotes, an array, arithmetic, a test, or one plain character. */
const WORD_PART = /\\.|'[^']*'|"(?:\\.|[^"\\])*"|`[^`]*`|=\([^)]*\)|\(\(.*?\)\)|\[\[.*?\]\]|[^\s;&|()<>'"`\\]/.source;
const TOKEN = new RegExp(
  `#[^\\n]*|(?:\\d?|&)[<>]+[&|]?[ \\t]*(?:${WORD_PART})*|(?<word>(?:${WORD_PART})+)|(?<separator>[;&|()\\n])`,
  'gs',
);
/** A word's pieces: escaped, in single quotes, in double quotes, or bare. */
const PIECE = /\\(?<escaped>.)|'(?<literal>[^']*)'|"(?<quoted>(?:\\.|[^"\\])*)"|[^\\'"]+/gs;
/** An escaped character, or else `$1`, `${1}` or `${1:-x}`. */
const PARAMETER = /\\.|\$([\d@*])|\$\{(\d+|[@*])(?:(?::?[-?]|[%#])[^}]*)?\}/gs;
const ALL_ARGUMENTS = /^"?\$(?:@|\{@\})"?$|^\$\*$/;
const BEFORE_A_COMMAND = /^(?:exec|command|if|then|elif|else|while|until|do|!|\{)$/;
/** With these, a script may check its arguments first, or mean other ones by `$1`. */
const CHECKS_OR_REBINDS = /(?:^|[\s;&|(])(?:if|case|while|until|test|grep|function|\[\[?|set\s+--)\s|\(\s*\)|<</;

/** Whether what `commandsOfScript` says is sure to happen. */
export function isPlainScript(script: string): boolean {
  return !CHECKS_OR_REBINDS.test(script);
}

/** The script's simple commands, with the arguments put in. `args` starts with `$0`. */
export function commandsOfScript(script: Word, args: readonly Word[]): Word[][] {
  const current = [...args];
  return splitScript(script.text).map((words) => {
    if (words[0] === 'shift') current.splice(1, Number(words[1] ?? 1));
    return words.flatMap((text) => expand({ index: script.index, text }, current));
  });
}

function splitScript(script: string): string[][] {
  const commands: string[][] = [[]];
  for (const { groups: { word, separator } = {} } of script.replaceAll('\\\n', '').matchAll(TOKEN)) {
    const command = commands.at(-1) ?? [];
    // What follows `$(...)` starts no command, so the bracket stands in for its program.
    if (separator) commands.push(separator === ')' ? [')'] : []);
    if (word === '{' && command[0] === ')') commands.push([]);
    else if (word && (command.length > 0 || !BEFORE_A_COMMAND.test(word))) command.push(word);
  }
  return commands;
}

/** A word that holds a task's parameter gets the place of the argument that brought it. */
function expand(word: Word, args: readonly Word[]): Word[] {
  if (ALL_ARGUMENTS.test(word.text)) return args.slice(1);
  if (/\$\(|`|^\(\(|^\[\[/.test(word.text)) return [word];
  let { index } = word;
  const fill = (whole: string, bare?: string, braced?: string): string => {
    const name = bare ?? braced;
    if (name === undefined) return whole;
    const used = /\d/.test(name) ? args.slice(Number(name), Number(name) + 1) : args.slice(1);
    index = used.find((argument) => argument.text.includes('{{'))?.index ?? index;
    return used.map((argument) => argument.text).join(' ');
  };
  const pieces = [...word.text.matchAll(PIECE)].map(
    ({ 0: piece, groups: { escaped, literal, quoted } = {} }) =>
      escaped ?? literal ?? (quoted ?? piece).replace(PARAMETER, fill),
  );
  return [{ index, text: pieces.join('') }];
}
