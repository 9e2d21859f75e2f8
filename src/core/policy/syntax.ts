export type RuleList = 'allow' | 'ask' | 'deny';
export type RuleKind = 'allow-all' | 'regexp' | 'glob' | 'exact';

/** The literal text around a word's stars: `a*b` is `['a', 'b']`, and a plain word is one piece. */
export type Word = readonly string[];

export type Pattern =
  | { kind: 'regexp'; body: string; ignoreCase: boolean }
  | {
      kind: 'allow-all' | 'glob' | 'exact';
      /** Without the lone last `*`, which `takesRest` stands for. */
      words: readonly Word[];
      takesRest: boolean;
    };

/** What is wrong with a rule, before it is known where the rule came from. */
export class RuleFault extends Error {}

export function parsePattern(text: string, list: RuleList): Pattern {
  const rule = text.trim();
  if (rule === '') throw new RuleFault('it is empty; write a command or remove it');
  const regex = asRegex(rule, list);
  if (regex) return regex;
  if (rule.includes('\0')) throw new RuleFault('it holds a NUL character, which no command can; remove that');
  const words = splitWords(rule);
  if (wordText(words[0] ?? []) === '') throw new RuleFault('its first word is empty; name a program');
  const takesRest = wordText(words.at(-1) ?? []) === '*' && words.at(-1)?.length === 2;
  const kind = rule === '*' ? 'allow-all' : words.some(hasStar) ? 'glob' : 'exact';
  return { kind, words: takesRest ? words.slice(0, -1) : words, takesRest };
}

/** Never throws: a malformed rule has the kind that it looks like. */
export function ruleKind(text: string, list: RuleList): RuleKind {
  try {
    return parsePattern(text, list).kind;
  } catch {
    return text.includes('*') ? 'glob' : 'exact';
  }
}

function asRegex(rule: string, list: RuleList): Pattern | undefined {
  const [, body, flag] = /^\/(.+)\/(i?)$/s.exec(rule) ?? [];
  if (body === undefined) return undefined;
  const couldBePath = !body.startsWith('^') && (flag === 'i' || body.replace(/\\./gs, '').includes('/'));
  return list === 'allow' && couldBePath ? undefined : { kind: 'regexp', body, ignoreCase: flag === 'i' };
}

const WORD = /(["'])(.*?)\1(?=\s|$)|\S+/gs;

/** The words of a rule as they stand in it, with their quotes. */
export function writtenWords(text: string): string[] {
  return text.match(WORD) ?? [];
}

export function splitWords(text: string): Word[] {
  return Array.from(text.matchAll(WORD), ([word, , quoted]) => {
    if (quoted !== undefined) return [quoted];
    if (/^["']/.test(word)) throw new RuleFault(`the quote in ${word} is never closed; close it at the end of a word`);
    return word.split('*');
  });
}

export function hasStar(word: Word): boolean {
  return word.length > 1;
}

export function wordText(word: Word): string {
  return word.join('*');
}

/** The exact rule that matches just this argv, if the syntax can express it. */
export function quoteWords(argv: readonly string[]): string | undefined {
  if (!argv[0]) return undefined;
  const words = argv.map(quoteWord);
  if (words.includes(undefined)) return undefined;
  if (asRegex(words.join(' '), 'deny')) words[0] = inQuotes(argv[0]);
  return words[0] === undefined ? undefined : words.join(' ');
}

export function quoteWord(word: string): string | undefined {
  return /^$|^["']|[\s*]/.test(word) ? inQuotes(word) : word;
}

function inQuotes(word: string): string | undefined {
  if (!/"\s/.test(word)) return `"${word}"`;
  return /'\s/.test(word) ? undefined : `'${word}'`;
}
