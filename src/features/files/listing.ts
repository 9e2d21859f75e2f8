import type { Dirent } from 'node:fs';
import { lstat, opendir } from 'node:fs/promises';
import { join } from 'node:path';
import { pathChanged } from './errors.ts';
import type { HeldFolder } from './held-folder.ts';
import type { Area } from './open-area.ts';
import { DEFAULT_PAGE_ENTRIES, type Entry } from './schemas.ts';
import type { Way } from './way.ts';

export interface PageRequest {
  cursor?: string | undefined;
  limit?: number | undefined;
}

export interface Page {
  entries: Entry[];
  /** Set if more follow. */
  cursor: string | undefined;
}

/** In the order of their names, so that a page does not depend on what is added or removed before it. */
export async function listFolder(way: Way, { cursor = '', limit = DEFAULT_PAGE_ENTRIES }: PageRequest): Promise<Page> {
  const folder = way.folder.enter(way.name);
  try {
    const found = await firstAfter(folder, cursor, limit + 1);
    const entries: Entry[] = [];
    for (const item of found.slice(0, limit)) entries.push(await describe(way.place.area, folder, item));
    if (!folder.isInPlace()) throw pathChanged(way.place.path);
    return { entries, cursor: found.length > limit ? entries.at(-1)?.name : undefined };
  } finally {
    folder.release();
  }
}

/** It holds only a few pages of names at a time, however many the folder has. */
async function firstAfter(folder: HeldFolder, cursor: string, count: number): Promise<Dirent[]> {
  const first = (items: Dirent[]): Dirent[] => items.sort((a, b) => (a.name < b.name ? -1 : 1)).slice(0, count);
  let kept: Dirent[] = [];
  for await (const item of await opendir(folder.at('.'), { bufferSize: 256 })) {
    if (item.name > cursor && kept.push(item) >= 4 * count) kept = first(kept);
  }
  return first(kept);
}

async function describe(area: Area, folder: HeldFolder, item: Dirent): Promise<Entry> {
  const { name } = item;
  const type = typeOf(item);
  const protection = area.protectionAt(join(folder.real, name));
  if (protection === 'hidden') return { name, type, protected: protection };
  const stat = await lstat(folder.at(name)).catch(() => undefined);
  return {
    name,
    type,
    ...(stat?.isFile() && { size: stat.size, modified: stat.mtime.toJSON()?.replace(/\.\d+/, '') }),
    ...(protection === 'readOnly' && area.write && { protected: protection }),
    ...(!stat && name.includes('\uFFFD') && { lossy: true }),
  };
}

function typeOf(item: Dirent): Entry['type'] {
  if (item.isFile()) return 'file';
  if (item.isDirectory()) return 'folder';
  return item.isSymbolicLink() ? 'link' : 'other';
}
