import { maskCurlArgs, maskCurlText } from './mask-curl.ts';

const MASK = '***';
const SECRET_NAME =
  /token|passw(or)?d|passphrase|secret|credential|(api|access|private)[-_]?key|(^|[-_])(pass|pwd|auth|bearer)$/i;
// Every repeat is bounded, so a long argument costs time in proportion to its length.
const ASSIGNMENT = /(?<![\w.-])([\w.-]{1,64})=/g;
const SPACED_OPTION = /(?<![\w-])(--?[a-z][\w-]{1,64}) {1,16}(?=\S)/gi;
const JSON_MEMBER = /"([\w.-]{1,64})" {0,16}: {0,16}(?=")/g;
const HEADER_NAME = String.raw`(?:authorization|cookie|x-[\w-]{0,32}(?:key|token)|api-?key|private-token): *`;
// A quoted header ends at its quote, and what a script does after it stays on record.
const SECRET_HEADER = new RegExp(
  String.raw`(?<=')(${HEADER_NAME})[^'\n]+|(?<=")(${HEADER_NAME})[^"\n]+|\b(${HEADER_NAME})[^\n]+`,
  'gi',
);
const SHELL = /(^|\/)(ba|da|k|z)?sh$/;
const URL_PASSWORD = /(:\/\/[^\s/:@]{0,128}:)[^\s/@]{1,512}@/g;
/** Nothing here finds a secret in a text without one of these, and most texts have none. */
const ANY_SIGN = /token|pass|pwd|secret|credential|key|auth|bearer|cookie|curl|:\/\//i;

/** An argv with the values of options such as `--token` and `--password` masked. */
export function maskArgs(args: readonly string[]): readonly string[] {
  if (!args.some((word) => ANY_SIGN.test(word))) return args;
  const shellAt = args.findIndex((word) => SHELL.test(word));
  const masked = args.map((word, index) => {
    const option = args[index - 1] ?? '';
    if (takesSecret(option)) return MASK;
    // In `sh -c "TOKEN=x deploy"` the value ends at the space: masking the rest would hide what ran.
    if (shellAt >= 0 && shellAt < index && /^-[a-z]{0,8}c$/.test(option)) return maskText(word);
    const [assignment, name = ''] = /^([\w.-]{1,64})=/.exec(word) ?? [];
    return assignment && SECRET_NAME.test(name) ? assignment + MASK : maskText(word);
  });
  return maskCurlArgs(masked, MASK);
}

/** The same for free text, such as a memo or a whole command line in one argument. */
export function maskText(text: string): string {
  if (!ANY_SIGN.test(text)) return text;
  const masked = text.replace(SECRET_HEADER, `$1$2$3${MASK}`).replace(URL_PASSWORD, `$1${MASK}@`);
  const named = [ASSIGNMENT, SPACED_OPTION, JSON_MEMBER].reduce((rest, lead) => maskValuesAfter(lead, rest), masked);
  return maskCurlText(named, MASK);
}

function maskValuesAfter(lead: RegExp, text: string): string {
  const value = /"[^"]*"?|'[^']*'?|[^\s&]*/y;
  let masked = '';
  let copiedUpTo = 0;
  for (const match of text.matchAll(lead)) {
    if (match.index < copiedUpTo || !SECRET_NAME.test(match[1] ?? '')) continue;
    value.lastIndex = match.index + match[0].length;
    masked += text.slice(copiedUpTo, value.lastIndex) + MASK;
    value.test(text);
    copiedUpTo = value.lastIndex;
  }
  return masked + text.slice(copiedUpTo);
}

function takesSecret(option: string): boolean {
  return /^--?[\w-]{2,64}$/.test(option) && SECRET_NAME.test(option) && !/-(stdin|file)$/.test(option);
}
