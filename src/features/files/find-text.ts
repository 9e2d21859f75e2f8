import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Span } from './open-file.ts';

const CARRIAGE_RETURN = 13;
const LINE_FEED = 10;
const STEPS_A_TURN = 2 ** 19;
const MOST_LINES_NAMED = 5;

export interface Matches {
  count: number;
  first: Span | undefined;
  /** The lines on which the first few start. */
  lines: number[];
}

/**
 * Where `wanted`, whose lines end in \n, is in a text whose lines may also end in \r\n. This is the search of Knuth,
 * Morris and Pratt: `indexOf` can take hours for a long text of one repeated letter, and cannot be interrupted.
 */
export async function findText(text: string, wanted: string): Promise<Matches> {
  const fallbacks = fallbacksOf(wanted);
  const linesInWanted = wanted.split('\n').length - 1;
  const matches: Matches = { count: 0, first: undefined, lines: [] };
  let matched = 0;
  let line = 1;
  for (let at = 0; at < text.length; at++) {
    if (at % STEPS_A_TURN === 0) await nextTurn();
    if (startsCrLf(text, at)) continue;
    const code = text.charCodeAt(at);
    if (code === LINE_FEED) line++;
    matched = advance(wanted, fallbacks, matched, code);
    if (matched < wanted.length) continue;
    matches.first ??= { from: startOf(text, at + 1, wanted.length), to: at + 1 };
    if (++matches.count <= MOST_LINES_NAMED) matches.lines.push(line - linesInWanted);
    matched = fallbacks[matched - 1] ?? 0;
  }
  return matches;
}

/** For each beginning of `wanted`, the length of the longest shorter beginning with which it also ends. */
function fallbacksOf(wanted: string): Int32Array {
  const fallbacks = new Int32Array(wanted.length);
  for (let at = 1; at < wanted.length; at++) {
    fallbacks[at] = advance(wanted, fallbacks, fallbacks[at - 1] ?? 0, wanted.charCodeAt(at));
  }
  return fallbacks;
}

function advance(wanted: string, fallbacks: Int32Array, matched: number, code: number): number {
  let length = matched;
  while (length > 0 && wanted.charCodeAt(length) !== code) length = fallbacks[length - 1] ?? 0;
  return wanted.charCodeAt(length) === code ? length + 1 : 0;
}

function startOf(text: string, end: number, length: number): number {
  let at = end;
  for (let left = length; left > 0; left--) at -= startsCrLf(text, at - 2) ? 2 : 1;
  return at;
}

function startsCrLf(text: string, at: number): boolean {
  return text.charCodeAt(at) === CARRIAGE_RETURN && text.charCodeAt(at + 1) === LINE_FEED;
}
