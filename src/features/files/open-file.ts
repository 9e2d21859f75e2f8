import { createHash } from 'node:crypto';
import { type BigIntStats, constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { OPEN_SAFELY } from '../../core/paths/open-flags.ts';
import { fileError, isFolder, notFound, notRegular, pathChanged, quoted } from './errors.ts';
import type { LineRange } from './schemas.ts';
import { etagOf } from './versions.ts';
import type { Way } from './way.ts';

export const CHUNK_BYTES = 2 ** 20;
const LINE_FEED = 10;

/** Bytes of a file, without the one at `to`. */
export interface Span {
  from: number;
  to: number;
}

/** Whatever is at a place must be a regular file, or nothing. Links were followed before, so one here is new. */
export function requireRegular(path: string, stat: BigIntStats | undefined): void {
  if (!stat || stat.isFile()) return;
  if (stat.isSymbolicLink()) throw pathChanged(path);
  throw stat.isDirectory() ? isFolder(path) : notRegular(path);
}

/** A regular file, up to the size that it had when it was opened. */
export class OpenFile {
  readonly size: number;
  readonly etag: string;
  readonly stat: BigIntStats;
  readonly #handle: FileHandle;
  readonly #path: string;

  private constructor(handle: FileHandle, stat: BigIntStats, path: string, etag = etagOf(stat)) {
    this.#handle = handle;
    this.#path = path;
    this.stat = stat;
    this.size = Number(stat.size);
    this.etag = etag;
  }

  static async use<Result>(way: Way, work: (file: OpenFile) => Promise<Result>): Promise<Result> {
    const { path } = way.place;
    // It is looked at first, since merely opening a device can act on it.
    const seen = way.look();
    if (!seen) throw notFound(path);
    requireRegular(path, seen);
    const handle = await open(way.target, constants.O_RDONLY | OPEN_SAFELY);
    try {
      const stat = await handle.stat({ bigint: true });
      requireRegular(path, stat);
      way.confirm();
      return await work(new OpenFile(handle, stat, path));
    } finally {
      await handle.close();
    }
  }

  /** For a file that no command can reach. `path` is the name by which the caller knows it. */
  static async useKept<Result>(
    real: string,
    path: string,
    etag: string,
    work: (file: OpenFile) => Promise<Result>,
  ): Promise<Result> {
    const handle = await open(real, 'r');
    try {
      return await work(new OpenFile(handle, await handle.stat({ bigint: true }), path, etag));
    } finally {
      await handle.close();
    }
  }

  get whole(): Span {
    return { from: 0, to: this.size };
  }

  /** Each chunk is good only until the next is asked for. That one is read meanwhile. */
  async *chunks({ from, to }: Span): AsyncGenerator<Buffer> {
    const room = Math.min(CHUNK_BYTES, to - from);
    let [current, spare] = [Buffer.allocUnsafe(room), Buffer.allocUnsafe(to - from > room ? room : 0)];
    let reading = this.#fill(current, from);
    for (let at = from; at < to; at += room) {
      const chunk = await reading;
      const left = to - at - room;
      if (left > 0) reading = this.#fill(spare.subarray(0, left), at + room);
      // Nobody waits for it if the reader stops here.
      reading.catch(() => {});
      [current, spare] = [spare, current];
      yield chunk;
    }
  }

  read({ from, to }: Span): Promise<Buffer> {
    return this.#fill(Buffer.allocUnsafe(to - from), from);
  }

  async sha256(signal: AbortSignal): Promise<string> {
    const hash = createHash('sha256');
    for await (const chunk of this.#scan(signal)) hash.update(chunk);
    return hash.digest('hex');
  }

  /** Where these lines are, and the number of the last one that the file has of them. */
  async findLines({ first, last }: LineRange, signal: AbortSignal): Promise<Span & { last: number }> {
    const start = await this.read({ from: 0, to: Math.min(2, this.size) });
    // Its line feeds have two bytes, and the cut would fall between them.
    if (['fffe', 'feff'].includes(start.toString('hex'))) {
      throw fileError(415, 'not_text', `${quoted(this.#path)} is UTF-16`, 'Read it without "lines".');
    }
    let from = 0;
    let line = 1;
    let lineStart = 0;
    let chunkStart = 0;
    for await (const chunk of this.#scan(signal)) {
      for (let at = chunk.indexOf(LINE_FEED); at >= 0; at = chunk.indexOf(LINE_FEED, at + 1)) {
        lineStart = chunkStart + at + 1;
        if (line === last) return { from, to: lineStart, last };
        if (++line === first) from = lineStart;
      }
      chunkStart += chunk.length;
    }
    const count = lineStart < this.size ? line : line - 1;
    if (first <= Math.max(count, 1)) return { from, to: this.size, last: count };
    const message = `${quoted(this.#path)} ends at line ${count}`;
    const hint = `Ask for lines within 1-${Math.max(count, 1)}.`;
    throw fileError(416, 'range_not_satisfiable', message, hint, { details: { lines: count } });
  }

  /** A sparse file can take hours to read, so that stops when nobody waits for it. */
  async *#scan(signal: AbortSignal): AsyncGenerator<Buffer> {
    for await (const chunk of this.chunks(this.whole)) {
      if (signal.aborted) throw fileError(400, 'client_left', 'the client stopped waiting', 'Send it again.');
      yield chunk;
    }
  }

  async #fill(buffer: Buffer, position: number): Promise<Buffer> {
    for (let filled = 0; filled < buffer.length; ) {
      const { bytesRead } = await this.#handle.read(buffer, filled, buffer.length - filled, position + filled);
      if (bytesRead === 0) throw pathChanged(this.#path);
      filled += bytesRead;
    }
    return buffer;
  }
}
