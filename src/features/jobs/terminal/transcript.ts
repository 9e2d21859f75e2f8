// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control characters are this file's subject
// A preview is made at once and from any part of a log, which the screen's emulator cannot do. So this follows only
// what line editors and progress bars use, and a program that draws anywhere on the screen gets a new line for each row.
import type { TerminalSize } from '../../../core/process/launcher.ts';
import { type CleanLine, ESCAPES } from '../output/terminal-text.ts';

const TOKENS = new RegExp(`${ESCAPES.source}|[^]`, 'gu');
const CURSOR_CODE = /^\x1b\[(\d*)(?:;(\d*))?([@-Zdf])$/;
const CONTROL = /^[\x00-\x08\x0a-\x1f\x7f-\x9f]/;
const WIDE = /[\p{Emoji_Presentation}\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]/u;
const MARK = /[\p{Mn}\p{Me}\u200d]/u;
const NEWLINE = 0x0a;
/** A few bytes can move the cursor far, so the blanks that fill such gaps are rationed. */
const BLANKS = { free: 20_000, perByte: 2 };

interface Row {
  cells: string[];
  /** It goes on where the row above reached the right edge. */
  isWrapped: boolean;
  /** Where in the input it began. */
  start: number;
}

/** A terminal's output as lines of plain text: each as it was last drawn, and whole if the terminal wrapped it. */
export function transcribe(bytes: Buffer, size: TerminalSize): CleanLine[] {
  const paper = new Paper(size, BLANKS.free + BLANKS.perByte * bytes.length);
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
    for (const [token] of bytes.toString('utf8', start, end).matchAll(TOKENS)) {
      paper.take(token, token === '\n' ? end : start);
    }
  }
  return paper.lines(bytes.length);
}

/** A terminal that never scrolls anything away. */
class Paper {
  readonly #size: TerminalSize;
  readonly #rows: Row[] = [{ cells: [], isWrapped: false, start: 0 }];
  #blanksLeft: number;
  #row = 0;
  #col = 0;
  #offset = 0;
  /** The row of the screen that the program last named, while the cursor is still on it. */
  #namedRow: number | undefined;

  constructor(size: TerminalSize, blanks: number) {
    this.#size = size;
    this.#blanksLeft = blanks;
  }

  take(token: string, offset: number): void {
    this.#offset = offset;
    if (!CONTROL.test(token)) this.#print(token);
    else if (token === '\n') this.#startRow(this.#row + 1);
    else if (token === '\r') this.#col = 0;
    else if (token === '\b') this.#moveTo(this.#col - 1);
    else {
      const [, first, second, final] = CURSOR_CODE.exec(token) ?? [];
      if (final) this.#obey(final, Number(first), Number(second) || 1);
    }
  }

  lines(end: number): CleanLine[] {
    const rows = this.#rows;
    while (rows.length - 1 > this.#row && rows.at(-1)?.cells.length === 0) rows.pop();
    const lines: CleanLine[] = [];
    for (const { cells, isWrapped, start } of rows) {
      const last = lines.at(-1);
      if (last && isWrapped) {
        last.text += cells.join('');
        continue;
      }
      if (last) Object.assign(last, { text: `${last.text.trimEnd()}\n`, end: start });
      lines.push({ text: cells.join(''), start, end });
    }
    return lines;
  }

  get #cells(): string[] {
    return (this.#rows[this.#row] as Row).cells;
  }

  #print(character: string): void {
    const isAscii = character < '\x80';
    if (!isAscii && MARK.test(character) && this.#cells[this.#col - 1] !== undefined) {
      this.#cells[this.#col - 1] += character;
      return;
    }
    if (this.#col >= this.#size.cols) this.#startRow(this.#row + 1, true);
    const cells = this.#cells;
    for (const blank of this.#blanks(this.#col - cells.length)) cells.push(blank);
    this.#col = Math.min(this.#col, cells.length);
    cells[this.#col++] = character;
    if (!isAscii && WIDE.test(character)) cells[this.#col++] = '';
  }

  #obey(final: string, first: number, second: number): void {
    const count = Math.min(first || 1, this.#size.cols);
    const cells = this.#cells;
    if (final === 'A' || final === 'F') this.#row = Math.max(0, this.#row - Math.min(first || 1, this.#size.rows));
    if (final === 'B' || final === 'E') this.#goToRow(this.#row + count);
    if (final === 'E' || final === 'F') this.#col = 0;
    if (final === 'C') this.#moveTo(this.#col + count);
    if (final === 'D') this.#moveTo(this.#col - count);
    if (final === 'G') this.#moveTo(count - 1);
    if (final === 'H' || final === 'f') this.#address(first || 1, second - 1);
    if (final === 'd') this.#address(first || 1, this.#col);
    if (final === 'P') cells.splice(this.#col, count);
    if (final === '@' && this.#col < cells.length) cells.splice(this.#col, 0, ...this.#blanks(count));
    if (final === '@') cells.splice(this.#size.cols);
    if (final === 'X') cells.fill(' ', this.#col, this.#col + count);
    if (final === 'K' && first === 1) cells.fill(' ', 0, this.#col + 1);
    if (final === 'K' && first !== 1) cells.splice(first === 2 ? 0 : this.#col);
    if (final === 'J' && first === 0) {
      cells.splice(this.#col);
      this.#rows.splice(this.#row + 1);
    }
  }

  #address(row: number, col: number): void {
    if (row !== this.#namedRow) this.#startRow(this.#rows.length - (this.#rows.at(-1)?.cells.length ? 0 : 1));
    this.#namedRow = row;
    this.#moveTo(col);
  }

  #startRow(row: number, isWrapped = false): void {
    this.#goToRow(row);
    (this.#rows[this.#row] as Row).isWrapped = isWrapped;
    this.#col = 0;
  }

  /** Past the last row it adds only one. */
  #goToRow(row: number): void {
    if (row >= this.#rows.length) this.#rows.push({ cells: [], isWrapped: false, start: this.#offset });
    this.#row = Math.min(row, this.#rows.length - 1);
    this.#namedRow = undefined;
  }

  #moveTo(col: number): void {
    this.#col = Math.max(0, Math.min(col, this.#size.cols - 1));
  }

  #blanks(wanted: number): string[] {
    const count = Math.max(0, Math.min(wanted, this.#blanksLeft));
    this.#blanksLeft -= count;
    return new Array<string>(count).fill(' ');
  }
}
