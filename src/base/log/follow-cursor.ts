import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { codeOf } from '../errors/causes.ts';
import { OperatorError } from '../errors/operator-error.ts';

const CHUNK_BYTES = 2 ** 16;
const MARK_BYTES = 512;
/** Longer than any line of ours, so what passes it is damage, and is cut. */
const LONGEST_LINE = 32 * 2 ** 20;

/** A place in an open log file, which stays good when the file is renamed. */
export class Cursor {
  readonly #descriptor: number;
  #position = 0;
  /** The bytes before the position. A size alone would miss a file that was emptied and has grown again. */
  #mark: Buffer = Buffer.alloc(0);

  private constructor(descriptor: number) {
    this.#descriptor = descriptor;
  }

  static open(file: string): Cursor | undefined {
    try {
      const cursor = new Cursor(openSync(file, constants.O_RDONLY | constants.O_NONBLOCK));
      if (cursor.stat().isFile()) return cursor;
      cursor.close();
      throw new OperatorError(`${file} is not a regular file, so it cannot be read back.`);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    }
  }

  stat(): Stats {
    return fstatSync(this.#descriptor);
  }

  isOn(file: Stats | undefined): boolean {
    const { dev, ino } = this.stat();
    return file?.ino === ino && file.dev === dev;
  }

  wasTruncated(): boolean {
    return !this.#holdsMarkOf(this);
  }

  /** Moves to where `other` stopped, if this file is a copy of what that one read. */
  resumeFrom(other: Cursor): boolean {
    if (!this.#holdsMarkOf(other)) return false;
    this.#position = other.#position;
    this.#mark = other.#mark;
    return true;
  }

  /** The lines from here to the end, in batches. Half a line waits for its rest, unless the file `isFinished`. */
  *lines(isFinished: boolean): Generator<string[]> {
    let size = CHUNK_BYTES;
    while (!this.wasTruncated()) {
      const bytes = this.#read(this.#position, size);
      const isFull = bytes.length === size;
      let end = bytes.lastIndexOf('\n') + 1;
      if (end === 0 && isFull && size < LONGEST_LINE) {
        size *= 2;
        continue;
      }
      if (end === 0 && (isFull || isFinished)) end = bytes.length;
      if (end === 0) return;
      size = CHUNK_BYTES;
      this.#position += end;
      this.#mark = Buffer.from(bytes.subarray(Math.max(0, end - MARK_BYTES), end));
      yield bytes.toString('utf8', 0, end).replace(/\n$/, '').split('\n');
    }
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #holdsMarkOf(other: Cursor): boolean {
    return this.#read(other.#position - other.#mark.length, other.#mark.length).equals(other.#mark);
  }

  #read(position: number, length: number): Buffer {
    const buffer = Buffer.allocUnsafe(length);
    return buffer.subarray(0, readSync(this.#descriptor, buffer, 0, length, position));
  }
}
