// No shell expands a rule. A deny or ask rule that says `~/x` must still see the full path that an agent sends.
import type { Pattern } from './syntax.ts';

/** Stands for a star while a word is handled as one text. No rule holds a NUL. */
const STAR = '\0';
const HOME = String.raw`(?:~|\$HOME|\$\{HOME\})`;

/** Where a shell user means the home beyond doubt: `~`, `~/x`, `--file=~/x`. */
const PLAIN_HOME = new RegExp(`(?<=^|=)${HOME}(?=$|/)`, 'g');
/** Also `-f~/x`, `@~/x`, `*~/x` and inside a script, but not `notes~` or `*~`. */
const ANY_HOME = new RegExp(String.raw`(?<=^|^-\w|[\s=:@,"'<>])${HOME}(?=$|[\s/"'])|(?<=${STAR})${HOME}(?=/)`, 'g');

const REGEX_HOME = String.raw`(?:\\?~|\\?\$HOME|\\?\$\\?\{HOME\\?\})`;
/** A slash comes next, perhaps past the end of a group, as in `(~|/root)/`, or in a new one, as in `~(/|$)`. */
const BEFORE_SLASH = String.raw`(?=(?:(?:\|[^()]*)?\)|\((?:\?:)?|\[)?\\?/)`;
/** Escapes and character classes are matched only to be skipped. */
const HOME_IN_REGEX = new RegExp(
  String.raw`(${REGEX_HOME}${BEFORE_SLASH}|(?<= )${REGEX_HOME}(?=[ $]))|\\.|\[(?:\\.|[^\]\\])*\]`,
  'gs',
);

/** The pattern with `home` wherever it may mean the home folder. Undefined if it never does. */
export function withHomeAnywhere(pattern: Pattern, home: string): Pattern | undefined {
  if (pattern.kind !== 'regexp') return replaceInWords(pattern, ANY_HOME, home);
  const escaped = withoutLastSlash(home).replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  const body = pattern.body.replace(HOME_IN_REGEX, (token, found?: string) => (found ? escaped : token));
  return body === pattern.body ? undefined : { ...pattern, body };
}

/** The same, but only where nothing else can be meant. That is all that may let a command in. */
export function withPlainHome(pattern: Pattern, home: string): Pattern | undefined {
  return pattern.kind === 'regexp' ? undefined : replaceInWords(pattern, PLAIN_HOME, home);
}

function replaceInWords(
  pattern: Exclude<Pattern, { kind: 'regexp' }>,
  marks: RegExp,
  home: string,
): Pattern | undefined {
  const texts = pattern.words.map((word) => word.join(STAR));
  if (!texts.some((text) => text.search(marks) >= 0)) return undefined;
  const folder = withoutLastSlash(home);
  // A home of `/` has no name left, unless a slash follows.
  const words = texts.map((text) => text.replace(marks, () => (folder === '' && !text.includes('/') ? '/' : folder)));
  return { ...pattern, words: words.map((text) => text.split(STAR)) };
}

function withoutLastSlash(folder: string): string {
  return folder.replace(/\/+$/, '');
}
