import {
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { processStartTime } from '../system/process-identity.ts';

/** Replaces a file, so that a reader or a crash finds the old content or the new, and never a part. */
export function writeAtomically(file: string, content: string | Buffer, mode = 0o600): void {
  // A linked file, as in a dotfiles repository, stays linked.
  const target = existsSync(file) ? realpathSync(file) : file;
  removeAbandonedDrafts(target);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, content, { mode, flush: true });
    renameSync(draft, target);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
  syncFolder(dirname(target));
}

/** A writer that was killed leaves its draft, which may hold a key. */
function removeAbandonedDrafts(file: string): void {
  for (const name of readdirSync(dirname(file))) {
    const [, of, pid] = /^(.*)\.(\d+)\.tmp$/.exec(name) ?? [];
    if (of === basename(file) && !processStartTime(Number(pid))) rmSync(join(dirname(file), name), { force: true });
  }
}

export function syncFolder(folder: string): void {
  const descriptor = openSync(folder, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
