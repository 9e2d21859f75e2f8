// Invariant: a page gives text and styles apart, and only `paintRow` joins them. So no text can hold a control code.
import { visible } from '../../base/log/visible.ts';
import { STYLES } from '../terminal.ts';
import { visibleWidth } from './pi-tui.ts';

const LOOKS = { ...STYLES, inverse: [7, 27] } as const;
const COLOURLESS: readonly Look[] = ['bold', 'dim', 'inverse'];
/** More than any script stacks on a letter. They take no room, so nothing else would bound a row. */
const PILED_MARKS = /\p{M}{5,}/gu;

export type Look = keyof typeof LOOKS;
export interface Span {
  text: string;
  look?: Look | undefined;
}
export type Row = readonly (string | Span)[];

export function styled(look: Look | undefined, text: string): Span {
  return { text, look };
}

export function spanOf(part: string | Span): Span {
  return typeof part === 'string' ? { text: part } : part;
}

/** Terminals give a spacing mark a column, and the library does not. */
function columnsOf(character: string): number {
  return character <= '~' || /\p{Mc}/u.test(character) ? 1 : visibleWidth(character);
}

/** Terminals disagree on the width of many characters, but none gives one more than two columns. */
export function mostColumnsOf(character: string): number {
  return character <= '~' ? 1 : 2;
}

export function widthOf(text: string): number {
  let width = 0;
  for (const character of text) width += columnsOf(character);
  return width;
}

/** Spells out a pile of combining marks. */
export function withoutPiles(text: string): string {
  const spell = (mark: string): string => `\\u{${mark.codePointAt(0)?.toString(16)}}`;
  return text.replace(PILED_MARKS, (pile) => [...pile].map(spell).join(''));
}

/** Breaks a line wherever it is full, and drops nothing. */
export function wrap(line: string, width: number, measure = columnsOf): string[] {
  const rows: string[] = [];
  let start = 0;
  let end = 0;
  let used = 0;
  for (const character of line) {
    const columns = measure(character);
    if (used + columns > width && used > 0) {
      rows.push(line.slice(start, end));
      start = end;
      used = 0;
    }
    used += columns;
    end += character.length;
  }
  return [...rows, line.slice(start)];
}

/** Breaks a sentence between its words. */
export function paragraph(text: string, width: number, look?: Look): Row[] {
  const lines: string[] = [];
  for (const word of visible(text).split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && widthOf(`${last} ${word}`) <= width - 2) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(...wrap(word, width - 2));
  }
  return lines.map((line) => [' ', styled(look, line)]);
}

/** Anyone's text in at most `width` columns, with a mark where it was cut. */
export function clip(text: string, width: number): string {
  if (width < 1) return '';
  const start = text.slice(0, width * 10);
  const shown = withoutPiles(visible(start));
  if (start === text && widthOf(shown) <= width) return shown;
  const [kept = ''] = wrap(shown, width - 1);
  return widthOf(kept) < width ? `${kept}…` : '…';
}

export function pad(text: string, width: number): string {
  const shown = clip(text, width);
  return shown + ' '.repeat(Math.max(0, width - widthOf(shown)));
}

/** A line across the screen, with a few words in it. */
export function rule(width: number, label = '', look: Look = 'dim'): Row {
  const words = label && ` ${clip(label, width - 4)} `;
  return [styled('dim', '─'), styled(look, words), styled('dim', '─'.repeat(Math.max(0, width - 1 - widthOf(words))))];
}

export function paintRow(row: Row, width: number, hasColour: boolean): string {
  let room = width;
  let painted = '';
  for (const { text, look } of row.map(spanOf)) {
    const shown = clip(text, room);
    room -= widthOf(shown);
    const codes = look && (hasColour || COLOURLESS.includes(look)) ? LOOKS[look] : undefined;
    painted += codes ? `\x1b[${codes[0]}m${shown}\x1b[${codes[1]}m` : shown;
  }
  return painted;
}
