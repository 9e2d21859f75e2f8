import type { Spend } from './time-limit.ts';

const TOKEN = /\\.|\[(?:\\.|[^\]\\])*\]|\(\?(?:<?[=!]|<[^>]*>|[a-z-]*:)|(?:[*+?]|\{\d+(?:,\d*)?\})\??|./gs;
const QUANTIFIER = /^(?:[*+?]|\{\d)/;

/** In how many ways a part can match at one position, and the steps that trying them all takes. */
interface Cost {
  ways: number;
  steps: number;
}

/** The tokens of each top-level alternative of a valid regex. */
export function regexBranches(source: string): string[][] {
  const branches: string[][] = [[]];
  let depth = 0;
  for (const token of source.match(TOKEN) ?? []) {
    if (token.startsWith('(')) depth++;
    if (token === ')') depth--;
    if (token === '|' && depth === 0) branches.push([]);
    else branches.at(-1)?.push(token);
  }
  return branches;
}

export function isQuantifier(token: string | undefined): boolean {
  return token !== undefined && QUANTIFIER.test(token);
}

/** The one character that a token stands for, if it is that simple. */
export function literalOf(token: string): string | undefined {
  return /^(?:[^\\^$.*+?()[|]|\\[^a-zA-Z\d])$/.test(token) ? token.at(-1) : undefined;
}

/** Text with which every match of the regex begins the line; empty when there is none. */
export function regexPrefix(source: string): string {
  const [tokens = [], ...others] = regexBranches(source);
  if (others.length > 0 || tokens[0] !== '^') return '';
  const end = tokens.findIndex((token, at) => at > 0 && (!literalOf(token) || isQuantifier(tokens[at + 1])));
  return tokens
    .slice(1, end < 0 ? undefined : end)
    .map(literalOf)
    .join('');
}

/** A test that first spends the regex's worst case for a text of that size. */
export function meteredRegex(regex: RegExp): (text: string, spend: Spend) => boolean {
  const stepsBySize: number[] = [];
  return (text, spend) => {
    const size = 32 - Math.clz32(text.length);
    // Reading the regex is work too, the first time.
    if (stepsBySize[size] === undefined) spend(regex.source.length * 100);
    stepsBySize[size] ??= worstSteps(regex.source, 2 ** size);
    spend(stepsBySize[size]);
    return regex.test(text);
  };
}

/** An upper bound on the steps of a backtracking search through `length` characters. */
function worstSteps(source: string, length: number): number {
  let total = 0;
  for (const branch of regexBranches(source)) {
    const { steps } = alternativesCost(branch.toReversed(), length);
    total += branch[0] === '^' ? steps + length : steps * length;
  }
  return total;
}

/** Pops tokens up to the end of the current group. */
function alternativesCost(pending: string[], length: number): Cost {
  const total = { ways: 0, steps: 0 };
  let ways = 1;
  for (let token = pending.pop(); token !== undefined && token !== ')'; token = pending.pop()) {
    if (token === '|') {
      total.ways += ways;
      ways = 1;
      continue;
    }
    let atom = token.startsWith('(') ? alternativesCost(pending, length) : { ways: 1, steps: 1 };
    if (/^\(\?<?[=!]/.test(token)) atom.ways = 1;
    if (/^\\[1-9k]/.test(token)) atom.steps = length;
    // `\k<name>+` and `\x41+` repeat more than their last token, but never in more ways.
    if (isQuantifier(pending.at(-1))) atom = repeatedCost(atom, pending.pop() ?? '', length);
    total.steps += ways * atom.steps;
    ways *= atom.ways;
  }
  return { ways: total.ways + ways, steps: total.steps + total.ways + ways };
}

function repeatedCost(atom: Cost, quantifier: string, length: number): Cost {
  const [, least = '0', comma, most] = /^\{(\d+)(,?)(\d*)/.exec(quantifier) ?? [];
  const limit = quantifier.startsWith('?') ? 1 : comma === '' ? Number(least) : Number(most || Infinity);
  const rounds = Math.min(limit, Number(least) + length);
  if (atom.ways === 1) return { ways: rounds - Number(least) + 1, steps: rounds * atom.steps + 1 };
  const ways = (atom.ways + 1) ** rounds;
  return { ways, steps: ways * atom.steps };
}
