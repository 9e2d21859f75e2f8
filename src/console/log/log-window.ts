import type { LogPage } from '../../doors/console/shapes.ts';
import type { Pen } from './colours.ts';
import { type Span, toSpans } from './spans.ts';

/** Of at most 32 KB each: all that is ever in the page, however long the log. */
const MAX_PIECES = 5;

export interface Piece {
  from: number;
  to: number;
  spans: Span[];
  /** The pens at its start and at its end. */
  pens: [Pen, Pen];
}

/** A stretch of a log. Each move gives a new one. */
export interface LogWindow {
  pieces: readonly Piece[];
  /** Where the whole log starts and ends. */
  start: number;
  end: number;
}

type ReadPage = (position: string) => Promise<LogPage>;
export type Move = (window: LogWindow, read: ReadPage) => Promise<LogWindow>;

export const NOTHING: LogWindow = { pieces: [], start: 0, end: 0 };

export const toStart: Move = async (_window, read) => joined([], await read('after=0'));

export const toEnd: Move = async (_window, read) => joined([], await read(''));

export const earlier: Move = async (window, read) => {
  if (!hasEarlier(window)) return window;
  const page = await read(`before=${window.pieces[0]?.from}`);
  const pieces = page.to > page.from ? [pieceOf(page, {}), ...window.pieces] : window.pieces;
  return { start: page.start, end: page.end, pieces: pieces.slice(0, MAX_PIECES) };
};

export const later: Move = async ({ pieces }, read) => {
  const last = pieces.at(-1);
  // The last piece is read again, since it may end in the middle of a line or of a colour code.
  const grown = joined(pieces.slice(0, -1), await read(`after=${last?.from ?? 0}`), last?.pens[0]);
  const to = grown.pieces.at(-1)?.to ?? 0;
  return grown.end > to ? joined(grown.pieces, await read(`after=${to}`)) : grown;
};

export const follow: Move = async (window, read) => {
  const next = window.pieces.length ? await later(window, read) : undefined;
  // Output that comes faster than it is read is skipped. Scrolling back brings it.
  return next && !hasLater(next) ? next : toEnd(window, read);
};

export function hasEarlier({ pieces, start }: LogWindow): boolean {
  return (pieces[0]?.from ?? 0) > start;
}

/** Up to three bytes may be the start of a character whose end has not been printed. */
export function hasLater({ pieces, end }: LogWindow): boolean {
  return end - (pieces.at(-1)?.to ?? 0) > 3;
}

function joined(before: readonly Piece[], page: LogPage, pen = before.at(-1)?.pens[1] ?? {}): LogWindow {
  // A rotated log may have dropped what lay between.
  const kept = before.at(-1)?.to === page.from ? before : [];
  const pieces = page.to > page.from ? [...kept, pieceOf(page, pen)] : kept;
  return { start: page.start, end: page.end, pieces: pieces.slice(-MAX_PIECES) };
}

function pieceOf({ from, to, text }: LogPage, firstPen: Pen): Piece {
  const { spans, pen } = toSpans(text, firstPen);
  return { from, to, spans, pens: [firstPen, pen] };
}
