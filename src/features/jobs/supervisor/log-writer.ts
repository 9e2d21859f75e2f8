import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { type LogName, segmentFile } from '../output/segments.ts';

/** Appends one stream to its log. With `rotateAt`, it keeps only the two newest files of about that size. */
export class LogWriter {
  readonly #folder: string;
  readonly #name: LogName;
  readonly #rotateAt: number;
  #descriptor: number | undefined;
  #olderOffset: number | undefined;
  #offset = 0;
  #size = 0;

  constructor(folder: string, name: LogName, rotateAt = Number.POSITIVE_INFINITY) {
    this.#folder = folder;
    this.#name = name;
    this.#rotateAt = rotateAt;
  }

  write(chunk: Buffer): void {
    for (let rest = chunk; rest.length > 0; ) {
      if (this.#size >= this.#rotateAt) this.#rotate();
      const piece = rest.subarray(0, Math.min(rest.length, this.#rotateAt - this.#size));
      this.#descriptor ??= openSync(segmentFile(this.#folder, this.#name, this.#offset), 'a', 0o600);
      writeFileSync(this.#descriptor, piece);
      this.#size += piece.length;
      rest = rest.subarray(piece.length);
    }
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #rotate(): void {
    this.close();
    if (this.#olderOffset !== undefined)
      rmSync(segmentFile(this.#folder, this.#name, this.#olderOffset), { force: true });
    this.#olderOffset = this.#offset;
    this.#offset += this.#size;
    this.#size = 0;
  }
}
