import type { Action } from './page.ts';
import { clip, pad, paragraph, type Row, type Span, spanOf, styled, widthOf } from './rows.ts';

/** The last column gets at least this much. Columns before it are dropped to make the room. */
const LAST_COLUMN_WIDTH = 16;

export interface Column<Item> {
  title: string;
  /** The most columns of the screen that it takes. The last one takes what is left. */
  most?: number;
  cell(item: Item): string | Span;
}

/** A list with a cursor, which stays on its item when others come and go. */
export class Table<Item> {
  readonly #columns: readonly Column<Item>[];
  readonly #idOf: (item: Item) => string;
  #items: readonly Item[] | undefined;
  #index = 0;
  #top = 0;
  #room = 1;

  constructor(idOf: (item: Item) => string, columns: readonly Column<Item>[]) {
    this.#idOf = idOf;
    this.#columns = columns;
  }

  get chosen(): Item | undefined {
    return this.#items?.[this.#index];
  }

  show(items: readonly Item[]): void {
    const id = this.chosen && this.#idOf(this.chosen);
    const index = items.findIndex((item) => this.#idOf(item) === id);
    this.#items = items;
    this.#moveTo(index < 0 ? this.#index : index);
  }

  actions(): Action[] {
    if (!this.chosen) return [];
    return [
      { keys: ['up'], hint: ['↑↓', 'choose'], run: () => this.#moveTo(this.#index - 1) },
      { keys: ['down'], run: () => this.#moveTo(this.#index + 1) },
      { keys: ['pageUp'], run: () => this.#moveTo(this.#index - this.#room) },
      { keys: ['pageDown', 'space'], run: () => this.#moveTo(this.#index + this.#room) },
      { keys: ['home'], run: () => this.#moveTo(0) },
      { keys: ['end'], run: () => this.#moveTo(Number.POSITIVE_INFINITY) },
    ];
  }

  /** `below` stands at the foot, if that leaves room for the list. */
  draw(width: number, height: number, whenEmpty: string, below: readonly Row[] = []): Row[] {
    const items = this.#items;
    if (!items?.length) return [[], ...paragraph(items ? whenEmpty : 'Loading…', width), [], ...below];
    const foot = below.slice(0, Math.floor(height / 3));
    const room = height - 1 - foot.length;
    const isCut = items.length > room;
    this.#room = Math.max(1, isCut ? room - 1 : room);
    const nearest = Math.min(Math.max(this.#top, this.#index - this.#room + 1), this.#index);
    this.#top = Math.max(0, Math.min(nearest, items.length - this.#room));

    const shown = items.slice(this.#top, this.#top + this.#room);
    const layout = this.#layOut(shown, width - 2);
    const rows: Row[] = shown.map((item) => {
      const cells = layout.map(({ column, size }) => {
        const { text, look } = spanOf(column.cell(item));
        return styled(item === this.chosen ? 'inverse' : look, `${pad(text, size - 2)}  `);
      });
      return [item === this.chosen ? styled('inverse', '› ') : '  ', ...cells];
    });
    if (isCut) rows.push([styled('dim', `  ${this.#index + 1} of ${items.length}`)]);
    const titles = layout.map(({ column, size }) => styled('bold', pad(column.title, size)));
    return [['  ', ...titles], ...rows, ...Array<Row>(Math.max(0, room - rows.length)).fill([]), ...foot];
  }

  #layOut(items: readonly Item[], width: number): { column: Column<Item>; size: number }[] {
    let left = width;
    return this.#columns.flatMap((column) => {
      if (column.most === undefined) return { column, size: left };
      const { title, most } = column;
      const texts = [title, ...items.map((item) => spanOf(column.cell(item)).text)];
      const isFirst = left === width;
      const needed = Math.max(...texts.map((text) => widthOf(clip(text, most)))) + 2;
      const size = isFirst ? Math.min(needed, left - LAST_COLUMN_WIDTH) : needed;
      if (left - size < LAST_COLUMN_WIDTH) return [];
      left -= size;
      return { column, size };
    });
  }

  #moveTo(index: number): void {
    this.#index = Math.max(0, Math.min(index, (this.#items?.length ?? 0) - 1));
  }
}
