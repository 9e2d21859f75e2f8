// What a workspace's folders hold. A folder is read again only when it has changed.

import { type Dir, lstatSync, opendirSync } from 'node:fs';
import { codeOf } from '../../base/errors/causes.ts';
import { holdRealFolder } from '../paths/real-folder.ts';
import { isSecretName } from '../policy/secret-names.ts';
import { SandboxError } from '../sandbox/confiner.ts';

/** Work that yields wherever it may be interrupted. */
export type Steps<Result = void> = Generator<void, Result, void>;

export interface Listing {
  folders: string[];
  links: string[];
  /** Only those whose names matter. */
  files: string[];
  /** It may hold anything, and its owner can open it again. */
  isClosed?: true;
}

const MAX_FOLDERS = 200_000;
/** Beyond this, a path cannot be mounted. */
const MAX_PATH_BYTES = 3000;
/** Two changes within this time can leave a folder with the same time stamp. */
const COARSEST_CLOCK_MS = 2000;
const NOTHING: Listing = { folders: [], links: [], files: [] };

export class Listings {
  #earlier = new Map<string, { stamp: string; listing: Listing }>();
  #current = new Map<string, { stamp: string; listing: Listing }>();

  /** Forgets the folders that the last search did not come by. */
  startSearch(): void {
    this.#earlier = this.#current;
    this.#current = new Map();
  }

  *of(folder: string): Steps<Listing> {
    yield;
    if (Buffer.byteLength(folder) > MAX_PATH_BYTES) return NOTHING;
    if (this.#current.size >= MAX_FOLDERS) {
      throw new SandboxError(
        `it has over ${MAX_FOLDERS} folders to search for secrets, such as ${folder}; remove some, or add them to "hide"`,
      );
    }
    try {
      // The time of change, unlike that of modification, cannot be set back. A change of mode moves it too.
      const stat = lstatSync(folder);
      if (!stat.isDirectory()) return NOTHING;
      const stamp = `${stat.ino}:${stat.ctimeMs}`;
      const isAtRest = Date.now() - stat.ctimeMs > COARSEST_CLOCK_MS;
      const known = this.#earlier.get(folder);
      const listing = known?.stamp === stamp ? known.listing : yield* read(folder);
      this.#current.set(folder, { stamp: isAtRest ? stamp : '', listing });
      return listing;
    } catch (error) {
      const code = codeOf(error);
      // Without a code, it has just become a link.
      return code === undefined || ['ENOENT', 'ENOTDIR', 'ELOOP'].includes(code)
        ? NOTHING
        : { ...NOTHING, isClosed: true };
    }
  }
}

function* read(real: string): Steps<Listing> {
  const listing: Listing = { folders: [], links: [], files: [] };
  const held = holdRealFolder(real);
  let folder: Dir | undefined;
  try {
    // The dot makes this fail for a folder that can be listed but not entered.
    folder = opendirSync(`${held.name}/.`);
    for (let entry = folder.readSync(), count = 1; entry; entry = folder.readSync(), count++) {
      const { name } = entry;
      if (entry.isDirectory()) listing.folders.push(name);
      else if (entry.isSymbolicLink()) listing.links.push(name);
      else if (name === '.git' || name === 'config' || isSecretName(name, false)) listing.files.push(name);
      if (count % 256 === 0) yield;
    }
  } finally {
    folder?.closeSync();
    held.release();
  }
  return listing;
}
