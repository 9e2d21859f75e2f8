import { createHash } from 'node:crypto';
import { formatSize } from '../../base/config/units.ts';
import type { Written } from '../../features/files/schemas.ts';

const REDRAW_MS = 100;

/** Counts and hashes the bytes of a transfer, and shows a person how far it is. */
export class Progress {
  readonly #total: number | undefined;
  readonly #hash = createHash('sha256');
  readonly #startedAt = performance.now();
  #size = 0;
  #drawnAt: number | undefined;

  constructor(total: number | undefined) {
    this.#total = total;
  }

  get result(): Written {
    return { size: this.#size, sha256: this.#hash.copy().digest('hex') };
  }

  async *watch(chunks: AsyncIterable<Buffer>, isShown: boolean): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      this.#size += chunk.length;
      this.#hash.update(chunk);
      if (isShown && process.stderr.isTTY) this.#draw();
      yield chunk;
    }
  }

  clear(): void {
    if (this.#drawnAt !== undefined) process.stderr.write('\r\x1b[K');
  }

  #draw(): void {
    const now = performance.now();
    if (this.#drawnAt !== undefined && now - this.#drawnAt < REDRAW_MS) return;
    this.#drawnAt = now;
    const share = this.#total
      ? ` of ${formatSize(this.#total)} (${Math.floor((100 * this.#size) / this.#total)}%)`
      : '';
    const rate = formatSize((1000 * this.#size) / Math.max(1, now - this.#startedAt));
    process.stderr.write(`\r${formatSize(this.#size)}${share}, ${rate}/s\x1b[K`);
  }
}
