// A file while it is being written: under a name of its own, in the last folder that exists on the way to its place.

import { createHash } from 'node:crypto';
import { type BigIntStats, constants, lstatSync, rmSync } from 'node:fs';
import { type FileHandle, open, rename, unlink } from 'node:fs/promises';
import { newId } from '../../core/gate/request.ts';
import { OPEN_SAFELY } from '../../core/paths/open-flags.ts';
import { pathChanged, tooLarge } from './errors.ts';
import { CHUNK_BYTES } from './open-file.ts';
import type { Written } from './schemas.ts';
import { etagOf } from './versions.ts';
import type { Way } from './way.ts';

const CREATE = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL | OPEN_SAFELY;
/** Waiting for the disk would take longer than the upload of a large file itself. */
const LARGEST_FLUSHED = 8 * 2 ** 20;
/** A client may send a byte at a time. */
const MOST_CHUNKS_A_WRITE = 256;
const ID_LENGTH = 16;
const NAME = new RegExp(`^\\.aexec-[0-9a-z]{${ID_LENGTH}}\\.part$`);

export function isDraftName(name: string): boolean {
  return NAME.test(name);
}

export type Content = AsyncIterable<Buffer> | Iterable<Buffer>;

export class Draft {
  readonly #way: Way;
  readonly #file: string;
  readonly #handle: FileHandle;
  #isPlaced = false;

  private constructor(way: Way, file: string, handle: FileHandle) {
    this.#way = way;
    this.#file = file;
    this.#handle = handle;
  }

  /** `way` must be held until the draft is closed. */
  static async open(way: Way, old: BigIntStats | undefined): Promise<Draft> {
    const file = way.folder.at(`.aexec-${newId(ID_LENGTH)}.part`);
    return new Draft(way, file, await open(file, CREATE, old ? Number(old.mode) & 0o777 : 0o666));
  }

  /** While one batch goes to the disk, the next arrives and is hashed. */
  async fill(content: Content): Promise<Written> {
    const limit = this.#way.place.area.sizeLimit;
    const hash = createHash('sha256');
    let size = 0;
    let batch: Buffer[] = [];
    let batchStart = 0;
    let writing: Promise<void> | undefined;
    for await (const chunk of content) {
      size += chunk.length;
      if (size > limit.bytes) throw tooLarge(limit.bytes, limit.setting);
      hash.update(chunk);
      if (batch.push(chunk) < MOST_CHUNKS_A_WRITE && size - batchStart < CHUNK_BYTES) continue;
      await writing;
      writing = this.#append(batch, size - batchStart);
      // Its failure is met at the next batch.
      writing.catch(() => {});
      batch = [];
      batchStart = size;
    }
    await writing;
    await this.#append(batch, size - batchStart);
    if (size <= LARGEST_FLUSHED) await this.#handle.datasync();
    return { size, sha256: hash.digest('hex') };
  }

  /** Without setuid and setgid, which were given to other content. Only root can always keep the owner. */
  async takeAfter({ mode, uid, gid }: BigIntStats): Promise<void> {
    await this.#handle
      .chown(Number(uid), Number(gid))
      .catch(() => this.#handle.chown(-1, Number(gid)))
      .catch(() => {});
    await this.#handle.chmod(Number(mode) & 0o777);
  }

  /** A command may have put something else under its name. */
  async requireIntact(): Promise<void> {
    const own = await this.#handle.stat({ bigint: true });
    const named = lstatSync(this.#file, { bigint: true });
    if (named.ino !== own.ino || named.dev !== own.dev) throw pathChanged(this.#way.place.path);
  }

  /** Resolves to its ETag there. */
  async moveTo(way: Way): Promise<string> {
    await rename(this.#file, way.target);
    this.#isPlaced = true;
    return etagOf(await this.#handle.stat({ bigint: true }));
  }

  async close(): Promise<void> {
    if (!this.#isPlaced) await unlink(this.#file).catch(() => {});
    await this.#handle.close();
  }

  /** For a process that is about to exit. */
  abandon(): void {
    try {
      if (!this.#isPlaced) rmSync(this.#file);
    } catch {
      // Nothing more can be done for it.
    }
  }

  async #append(batch: Buffer[], bytes: number): Promise<void> {
    if (bytes === 0) return;
    const { bytesWritten } = await this.#handle.writev(batch);
    // A disk that fills takes a part without complaint. Only the rest brings the error.
    if (bytesWritten < bytes) await this.#handle.writeFile(Buffer.concat(batch).subarray(bytesWritten));
  }
}
