import type { ReadableLog } from './preview.ts';

/** Keeps the first and the last bytes of a stream, in flat memory. It reads as a log, but for the gap between them. */
export class Ends implements ReadableLog {
  readonly start = 0;
  end = 0;
  readonly #headBytes: number;
  readonly #tailBytes: number;
  #chunks: Buffer[] = [];
  #dropped = 0;

  constructor(headBytes: number, tailBytes: number) {
    this.#headBytes = headBytes;
    this.#tailBytes = tailBytes;
  }

  write(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.end += chunk.length;
    // Only once twice as much is held, so that each byte is copied a few times at most.
    if (this.end - this.#dropped <= 2 * (this.#headBytes + this.#tailBytes)) return;
    const held = Buffer.concat(this.#chunks);
    this.#chunks = [held.subarray(0, this.#headBytes), held.subarray(held.length - this.#tailBytes)];
    this.#dropped = this.end - this.#headBytes - this.#tailBytes;
  }

  read(offset: number, length: number): Buffer {
    const from = offset < this.#headBytes ? offset : offset - this.#dropped;
    return Buffer.concat(this.#chunks).subarray(from, from + length);
  }
}
