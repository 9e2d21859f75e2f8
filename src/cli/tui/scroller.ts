import type { Action } from './page.ts';

/** A window on more rows than fit. */
export class Scroller {
  top = 0;
  #room = 1;
  #count = 0;

  get bottom(): number {
    return Math.min(this.#count, this.top + this.#room);
  }

  get isAtEnd(): boolean {
    return this.bottom >= this.#count;
  }

  get position(): string {
    return `rows ${this.top + 1}-${this.bottom} of ${this.#count}`;
  }

  /** The rows that are in the window. */
  slice<Item>(rows: readonly Item[], room: number): Item[] {
    this.#room = Math.max(1, room);
    this.#count = rows.length;
    this.moveTo(this.top);
    return rows.slice(this.top, this.bottom);
  }

  moveTo(top: number): void {
    this.top = Math.max(0, Math.min(top, this.#count - this.#room));
  }

  actions(onMoved?: () => void): Action[] {
    if (this.#count <= this.#room) return [];
    const by = (rows: number) => (): void => {
      this.moveTo(this.top + rows);
      onMoved?.();
    };
    return [
      { keys: ['up'], hint: ['↑↓', 'scroll'], run: by(-1) },
      { keys: ['down'], run: by(1) },
      { keys: ['pageUp'], run: by(-this.#room) },
      { keys: ['pageDown', 'space'], run: by(this.#room) },
      { keys: ['home'], run: by(-this.#count) },
      { keys: ['end'], run: by(this.#count) },
    ];
  }
}
