import { isQuantifier, literalOf, regexBranches } from '../../../core/policy/regex-shape.ts';
import type { Pattern } from '../../../core/policy/syntax.ts';

const CHARACTERS = [...'xa1A -_./=:'];
const MAX_LENGTH = 1000;

/** Short commands that the pattern should match, one for each of a regex's alternatives. They are guesses: check them. */
export function samplesOf(pattern: Pattern, filler = 'x'): string[][] {
  if (pattern.kind !== 'regexp') return [pattern.words.map((word) => word.join(filler))];
  return regexBranches(pattern.body).map((tokens) => firstAlternative(tokens.toReversed()).split(' '));
}

/** Pops tokens up to the end of the current group. */
function firstAlternative(pending: string[]): string {
  let text = '';
  let first: string | undefined;
  for (let token = pending.pop(); token !== undefined && token !== ')'; token = pending.pop()) {
    if (token === '|') {
      first ??= text;
      continue;
    }
    const atom = token.startsWith('(') ? firstAlternative(pending) : characterFor(token);
    const times = isQuantifier(pending.at(-1)) ? fewestRounds(pending.pop() ?? '') : 1;
    if (!/^\(\?<?[=!]/.test(token)) text = (text + atom.repeat(times)).slice(0, MAX_LENGTH);
  }
  return first ?? text;
}

function fewestRounds(quantifier: string): number {
  return quantifier.startsWith('+') ? 1 : Math.min(Number(/\d+/.exec(quantifier)?.[0] ?? 0), MAX_LENGTH);
}

function characterFor(token: string): string {
  const literal = literalOf(token);
  if (literal !== undefined) return literal;
  const whole = new RegExp(`^${token}$`);
  return [...CHARACTERS, ...token].find((character) => whole.test(character)) ?? '';
}
