// How the server looks into a folder that commands write. It follows no link, creates no folder and waits for nobody.

import { closeSync, fstatSync, lstatSync, openSync, readlinkSync, readSync, realpathSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf } from '../../base/errors/causes.ts';
import { openRegularFile, READ } from './exposed-file.ts';
import { HOLD_FOLDER } from './open-flags.ts';
import { PathError } from './route.ts';

/** A name for a folder that nobody can swap until it is released. It throws if `real` is not its real path. */
export function holdRealFolder(real: string): { name: string; release(): void } {
  const swapped = (): PathError => new PathError(`${real} leads through a link`);
  // Other systems cannot name an open folder.
  if (process.platform !== 'linux') {
    if (realpathSync(real) !== real) throw swapped();
    return { name: real, release: () => {} };
  }
  const descriptor = openSync(real, HOLD_FOLDER);
  const name = `/proc/self/fd/${descriptor}`;
  try {
    if (readlinkSync(name) !== real) throw swapped();
  } catch (error) {
    closeSync(descriptor);
    throw error;
  }
  return { name, release: () => closeSync(descriptor) };
}

/** Hands `use` a name for a file in such a folder. */
export function atRealPath<Result>(real: string, use: (path: string) => Result): Result {
  const folder = holdRealFolder(dirname(real));
  try {
    return use(`${folder.name}/${basename(real)}`);
  } finally {
    folder.release();
  }
}

/** Undefined unless a regular file of at most `maxBytes` can be read at this real path. */
export function readRealFile(real: string, maxBytes: number, onDenied?: () => void): Buffer | undefined {
  try {
    const descriptor = atRealPath(real, (file) => openRegularFile(file, READ));
    try {
      const { size } = fstatSync(descriptor);
      if (size > maxBytes) return undefined;
      const bytes = Buffer.alloc(size);
      return bytes.subarray(0, readSync(descriptor, bytes));
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    if (codeOf(error) === 'EACCES') onDenied?.();
    return undefined;
  }
}

/** Tells a file from whatever takes its place. An inode's number alone does not, since it is soon used again. */
export function identityOf(path: string): string | undefined {
  try {
    const { dev, ino, birthtimeNs } = lstatSync(path, { bigint: true });
    return `${dev}:${ino}:${birthtimeNs}`;
  } catch {
    return undefined;
  }
}
