// How the server opens a file that the settings name, since it may lie where a sandboxed command can write.
// Invariants: no link in such a folder is followed, even one placed a moment ago; and no open waits for anyone.

import { closeSync, constants, fstatSync, mkdirSync, openSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import { type FileAccess, PLAIN_ACCESS } from '../../base/log/rotating-file.ts';
import { HOLD_FOLDER, OPEN_SAFELY } from './open-flags.ts';
import { fixedRoute, isWithin, movableLink, PathError, routeOf } from './route.ts';

export const APPEND = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT;
export const CREATE_NEW = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;
export const READ = constants.O_RDONLY;

/** For a log that the settings name. Out of every sandbox's reach it may be anything, such as /dev/stdout. */
export function guardedAccess(writableFolders: () => readonly string[]): FileAccess {
  return {
    openForAppending(path) {
      const writable = writableFolders();
      if (!isExposed(path, writable)) return PLAIN_ACCESS.openForAppending(path);
      return withHeldFolder(path, writable, (file) => openRegularFile(file, APPEND, 0o600), 0o700);
    },
    withName(path, work) {
      const writable = writableFolders();
      if (isExposed(path, writable)) withHeldFolder(path, writable, work);
      else work(path);
    },
    isExposed: (path) => isExposed(path, writableFolders()),
  };
}

/** Whether a sandboxed command could replace the file, or a link on the way to it. */
function isExposed(path: string, writable: readonly string[]): boolean {
  if (writable.length === 0) return false;
  const route = routeOf(path);
  return isWithin(route.real, ...writable) || movableLink(route, writable) !== undefined;
}

/**
 * Makes the file's folder, and hands `use` a name for the file whose folders nobody can swap meanwhile. Open that name
 * with `openRegularFile`. `writable` are the real paths of the folders that sandboxed commands may write.
 */
export function withHeldFolder<T>(
  path: string,
  writable: readonly string[],
  use: (file: string) => T,
  folderMode?: number,
): T {
  const { real } = fixedRoute(path, writable);
  // Only Linux can name an open folder. On macOS the open itself refuses a link anywhere in the path.
  if (process.platform !== 'linux' || !isWithin(real, ...writable)) {
    mkdirSync(dirname(real), { recursive: true, mode: folderMode });
    return use(real);
  }
  try {
    const folder = holdFolder(dirname(real), folderMode);
    try {
      return use(nameIn(folder, basename(real)));
    } finally {
      closeSync(folder);
    }
  } catch (error) {
    throw new PathError(messageOf(error).replaceAll(/\/proc\/self\/fd\/\d+/g, () => dirname(real)));
  }
}

/** Refuses a link, and anything else but a regular file: opening a FIFO would stop the whole server. */
export function openRegularFile(file: string, flags: number, mode?: number): number {
  const notRegular = new PathError(`${file} is not a regular file`);
  let descriptor: number;
  try {
    descriptor = openSync(file, flags | OPEN_SAFELY, mode);
  } catch (error) {
    throw ['ELOOP', 'ENXIO', 'EISDIR'].includes(codeOf(error) ?? '') ? notRegular : error;
  }
  if (fstatSync(descriptor).isFile()) return descriptor;
  closeSync(descriptor);
  throw notRegular;
}

/** Goes down from the root a step at a time, each from the folder before it, and through no link. */
function holdFolder(real: string, mode: number | undefined): number {
  let folder = openSync('/', HOLD_FOLDER);
  for (const step of real.split('/').filter(Boolean)) {
    const parent = folder;
    try {
      makeIfMissing(nameIn(parent, step), mode);
      folder = openSync(nameIn(parent, step), HOLD_FOLDER);
    } catch (error) {
      throw new PathError(`"${step}" in ${real} cannot be entered as a folder (${codeOf(error)})`);
    } finally {
      closeSync(parent);
    }
  }
  return folder;
}

/** With `recursive`, Node would try for ever in a held folder that a command has deleted. */
function makeIfMissing(folder: string, mode: number | undefined): void {
  try {
    mkdirSync(folder, { mode });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}

/** Node has no `openat`. This path leads into the open folder, wherever that has been moved. */
function nameIn(folder: number, name: string): string {
  return `/proc/self/fd/${folder}/${name}`;
}
