import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { codeOf } from '../../../base/errors/causes.ts';
import { type LogName, segmentFile, segmentOffsets } from './segments.ts';

export const CHUNK_BYTES = 64 * 1024;
const NEWLINE = 0x0a;

/** One stream of a job's output, as it stands when this is made. Offsets count from the first byte ever printed. */
export class LogFile {
  /** Above 0 once rotation has dropped the oldest output. */
  readonly start: number;
  readonly end: number;
  readonly #segments: { offset: number; file: string }[];

  constructor(folder: string, name: LogName) {
    this.#segments = segmentOffsets(folder, name).map((offset) => ({
      offset,
      file: segmentFile(folder, name, offset),
    }));
    const last = this.#segments.at(-1);
    this.start = this.#segments[0]?.offset ?? 0;
    this.end = last ? last.offset + (statSync(last.file, { throwIfNoEntry: false })?.size ?? 0) : 0;
  }

  /** Fewer bytes than asked for only at the end, or if the log has just been deleted or rotated. */
  read(offset: number, length: number): Buffer {
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(length, this.end - offset)));
    let filled = 0;
    while (filled < buffer.length) {
      const segment = this.#segments.findLast((candidate) => candidate.offset <= offset + filled);
      const count = segment ? readInto(segment.file, buffer.subarray(filled), offset + filled - segment.offset) : 0;
      if (count === 0) break;
      filled += count;
    }
    return buffer.subarray(0, filled);
  }

  /** The bytes from `from` up to `to`, giving other requests a turn between chunks. */
  async *chunks(from: number, to = this.end): AsyncGenerator<Buffer> {
    for (let offset = from; offset < to; ) {
      const chunk = this.read(offset, Math.min(CHUNK_BYTES, to - offset));
      if (chunk.length === 0) return;
      offset += chunk.length;
      yield chunk;
      if (offset < to) await nextTurn();
    }
  }

  /** Where the last `lines` lines start. */
  async offsetOfTail(lines: number): Promise<number> {
    if (lines === 0) return this.end;
    let missing = lines;
    // The last byte belongs to the last line, even if it is the line break.
    for (let to = this.end - 1; to > this.start; to -= CHUNK_BYTES) {
      const from = Math.max(this.start, to - CHUNK_BYTES);
      const chunk = this.read(from, to - from);
      for (let at = chunk.lastIndexOf(NEWLINE); at >= 0; at = at ? chunk.lastIndexOf(NEWLINE, at - 1) : -1) {
        if (--missing === 0) return from + at + 1;
      }
      await nextTurn();
    }
    return this.start;
  }
}

export function logSizes(folder: string): Record<LogName, number> {
  return { stdout: new LogFile(folder, 'stdout').end, stderr: new LogFile(folder, 'stderr').end };
}

function readInto(file: string, buffer: Buffer, position: number): number {
  let descriptor: number;
  try {
    descriptor = openSync(file, 'r');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return 0;
    throw error;
  }
  try {
    return readSync(descriptor, buffer, 0, buffer.length, position);
  } finally {
    closeSync(descriptor);
  }
}
