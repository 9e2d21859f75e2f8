import { isListed, type Syntax } from './runner.ts';

export interface Option {
  name: string;
  /** Where its value is: the rest of the same word, or the next word. */
  value?: { attached: string } | 'next' | undefined;
}

export function isOption(syntax: Syntax, word: string): boolean {
  return word.startsWith('-') || (syntax.hasShellOptions === true && word.startsWith('+'));
}

/** The options in one word: `--eval=x` is one, and `-lane` is four. */
export function readOptions(syntax: Syntax, word: string): Option[] {
  if (word.startsWith('--')) return [readLongOption(syntax, word)];
  if (isKnown(syntax, word)) return [{ name: word, value: takesValue(syntax, word) ? 'next' : undefined }];
  const options: Option[] = [];
  for (let at = 1; at < word.length; at++) {
    const name = `${word[0]}${word[at]}`;
    const rest = word.slice(at + 1);
    const isValued = takesValue(syntax, name);
    if (rest !== '' && !syntax.hasShellOptions && (isValued || isListed(syntax.attached, name))) {
      return [...options, { name, value: { attached: rest } }];
    }
    options.push({ name, value: isValued ? 'next' : undefined });
  }
  return options;
}

/** In tar's `cIf`, each letter that takes a value takes the next word. */
export function readDashlessOptions(syntax: Syntax, word: string): Option[] {
  return [...word].flatMap((letter) => readOptions(syntax, `-${letter}`));
}

/** Whether the next word may be the value of a long option that the table does not list. */
export function mayTakeUnknownValue(syntax: Syntax, word: string): boolean {
  return syntax.flags === undefined && /^--(?!no-)[^=]+$/.test(word) && !isKnown(syntax, word);
}

function isKnown(syntax: Syntax, name: string): boolean {
  const { attached, flags, command, operandsWith = {} } = syntax;
  return [...valuedLists(syntax), attached, flags, command, ...Object.keys(operandsWith)].some((list) =>
    isListed(list, name),
  );
}

function readLongOption(syntax: Syntax, word: string): Option {
  const [written = '', ...value] = word.split('=');
  // Many programs take any start of a long option's name.
  const meant = isKnown(syntax, written) ? written : syntax.code?.split(' ').find((name) => name.startsWith(written));
  const name = meant ?? written;
  if (value.length > 0) return { name, value: { attached: value.join('=') } };
  return { name, value: takesValue(syntax, name) ? 'next' : undefined };
}

function takesValue(syntax: Syntax, name: string): boolean {
  if (syntax.flags !== undefined) return !isListed(syntax.flags, name);
  return valuedLists(syntax).some((list) => isListed(list, name));
}

function valuedLists({ code, program, pipe, text }: Syntax): (string | undefined)[] {
  return [code, program, pipe, text];
}
