import { messageOf } from '../../base/errors/causes.ts';
import { meteredRegex, regexPrefix } from './regex-shape.ts';
import { hasStar, type Pattern, RuleFault, type Word } from './syntax.ts';
import type { Spend } from './time-limit.ts';

/** `line` is `args` joined by spaces. */
export type NarrowMatch = (args: readonly string[], line: string, spend: Spend) => boolean;
export type WideMatch = (line: string, spend: Spend) => boolean;

/** Word by word, as allow rules match. */
export function narrowMatch(pattern: Pattern): NarrowMatch {
  if (pattern.kind === 'regexp') {
    const test = compileRegex(pattern.body, pattern.ignoreCase ? 'i' : '');
    return (_args, line, spend) => test(line, spend);
  }
  const { words, takesRest } = pattern;
  return (args, line, spend) => {
    if (takesRest ? args.length < words.length : args.length !== words.length) return false;
    spend(line.length);
    return words.every((word, at) => wordMatches(word, args[at] ?? '', at === 0));
  };
}

/** Against the whole line, as deny and ask rules match. */
export function wideMatch(pattern: Pattern): WideMatch {
  if (pattern.kind === 'regexp') return compileRegex(pattern.body, pattern.ignoreCase ? 'is' : 's');
  if (pattern.kind === 'allow-all') return () => true;
  const pieces = joinWords(pattern.words);
  if (pattern.kind === 'exact') return (line) => line === pieces[0];
  const end = pattern.takesRest ? ' ' : '';
  const glob = [...pieces.slice(0, -1), `${pieces.at(-1)}${end}`, ''];
  return (line, spend) => {
    spend(line.length);
    return globMatches(glob, line + end);
  };
}

/** Text with which every line that the pattern matches begins, case aside. */
export function literalPrefix(pattern: Pattern): string {
  return pattern.kind === 'regexp' ? regexPrefix(pattern.body) : (joinWords(pattern.words)[0] ?? '');
}

export function wordMatches(word: Word, argument: string, isProgram: boolean): boolean {
  if (!globMatches(word, argument)) return false;
  if (!hasStar(word)) return true;
  if (word[0] === '' && argument.startsWith('-')) return false;
  const text = word.join('*');
  if (isProgram && argument.split('/').length !== text.split('/').length) return false;
  return parentSegments(argument) <= parentSegments(text);
}

/** Takes each piece at its first place, which is enough when `*` is the only wildcard: nothing backtracks. */
export function globMatches(pieces: Word, text: string): boolean {
  const first = pieces[0] ?? '';
  if (pieces.length === 1) return text === first;
  if (!text.startsWith(first)) return false;
  let position = first.length;
  for (const piece of pieces.slice(1, -1)) {
    const found = text.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  const last = pieces.at(-1) ?? '';
  return text.length - last.length >= position && text.endsWith(last);
}

/** A path may also begin inside an option: `--file=../x`, `-f../x`. */
export function parentSegments(text: string): number {
  return text.match(/(?:^|^-\w|[/=])\.\.(?=\/|$)/g)?.length ?? 0;
}

function joinWords(words: readonly Word[]): Word {
  const pieces: string[] = [];
  for (const [first = '', ...others] of words) {
    pieces.push(pieces.length === 0 ? first : `${pieces.pop()} ${first}`, ...others);
  }
  return pieces;
}

function compileRegex(body: string, flags: string): WideMatch {
  try {
    return meteredRegex(new RegExp(body, flags));
  } catch (error) {
    throw new RuleFault(`it is not a valid regex (${messageOf(error).split(': ').at(-1)})`);
  }
}
