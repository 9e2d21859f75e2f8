// The files of the store, each under its SHA-256.
//
// Invariant: a file is deleted only while no node names it and no copy holds it.

import { createHash } from 'node:crypto';
import { existsSync, renameSync } from 'node:fs';
import { mkdir, open, opendir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { newId } from '../../../core/gate/request.ts';

export class Blobs {
  readonly #folder: string;
  readonly #isNamed: (digest: string) => boolean;
  /** The names that each copy under way has written. */
  readonly #holds = new Set<Set<string>>();

  constructor(folder: string, isNamed: (digest: string) => boolean) {
    this.#folder = folder;
    this.#isNamed = isNamed;
  }

  pathOf(name: string): string {
    return join(this.#folder, name);
  }

  /** Of what `work` writes, only what a node names by its end stays. */
  async holding<Result>(work: (held: Set<string>) => Promise<Result>): Promise<Result> {
    const held = new Set<string>();
    this.#holds.add(held);
    try {
      await mkdir(this.#folder, { recursive: true, mode: 0o700 });
      return await work(held);
    } finally {
      this.#holds.delete(held);
      // The next sweep takes what cannot go now.
      for (const name of held) await this.#dropIfUnused(name).catch(() => {});
    }
  }

  /** Resolves to the digest. It does the same work whether or not the store has these bytes, so nobody learns that. */
  async write(held: Set<string>, chunks: AsyncIterable<Buffer>, signal: AbortSignal): Promise<string> {
    const draft = `draft-${newId()}`;
    const hash = createHash('sha256');
    held.add(draft);
    const file = await open(this.pathOf(draft), 'wx', 0o600);
    try {
      for await (const chunk of chunks) {
        signal.throwIfAborted();
        hash.update(chunk);
        await file.writeFile(chunk);
      }
      await file.sync();
    } finally {
      await file.close();
    }
    const digest = hash.digest('hex');
    held.add(digest);
    await rename(this.pathOf(draft), this.pathOf(digest));
    held.delete(draft);
    return digest;
  }

  /** Takes the new names to the disk, before a node speaks of them. */
  async sync(): Promise<void> {
    for (const path of [this.#folder, dirname(this.#folder)]) {
      const folder = await open(path, 'r');
      await folder.sync().finally(() => folder.close());
    }
  }

  /** Deletes those of these files that nothing else needs. */
  async release(names: Iterable<string>, signal: AbortSignal): Promise<void> {
    for (const name of names) {
      if (signal.aborted) return;
      await this.#dropIfUnused(name);
    }
  }

  /** Looks through the whole folder for what expiry and crashes have left. */
  async sweep(signal: AbortSignal): Promise<void> {
    if (!existsSync(this.#folder)) return;
    for await (const { name } of await opendir(this.#folder)) {
      if (signal.aborted) return;
      await this.#dropIfUnused(name);
    }
  }

  async #dropIfUnused(name: string): Promise<void> {
    const isHeld = [...this.#holds].some((held) => held.has(name));
    if (isHeld || this.#isNamed(name) || !existsSync(this.pathOf(name))) return;
    // Deleting takes time, in which a copy could write the same digest anew.
    const doomed = this.pathOf(`gone-${newId()}`);
    renameSync(this.pathOf(name), doomed);
    await rm(doomed, { force: true, recursive: true });
  }
}
