// A server that is killed leaves its drafts behind. A later write to the same folder clears them away.

import { lstat, opendir, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { isDraftName } from './draft.ts';
import type { Way } from './way.ts';

const HOUR_MS = 3_600_000;
/** Another server may share the folder, and no upload rests for this long. */
const STALE_MS = 24 * HOUR_MS;
const MAX_REMEMBERED = 1000;
const MAX_NAMES = 10_000;

export class StaleDrafts {
  /** When each folder was last searched, by its real path. */
  readonly #searchedAt = new Map<string, number>();

  /** Never rejects. */
  async clear(way: Way): Promise<void> {
    const { real } = way.folder;
    if (Date.now() - (this.#searchedAt.get(real) ?? 0) < HOUR_MS) return;
    if (this.#searchedAt.size >= MAX_REMEMBERED) this.#searchedAt.clear();
    this.#searchedAt.set(real, Date.now());
    await removeStale(way).catch(() => {});
  }
}

async function removeStale({ folder, place }: Way): Promise<void> {
  let names = 0;
  for await (const { name } of await opendir(folder.at('.'), { bufferSize: 256 })) {
    if (++names > MAX_NAMES) return;
    if (!isDraftName(name) || place.area.protectionAt(join(folder.real, name))) continue;
    const stat = await lstat(folder.at(name));
    if (stat.isFile() && Date.now() - stat.mtimeMs > STALE_MS && folder.isInPlace()) await unlink(folder.at(name));
  }
}
