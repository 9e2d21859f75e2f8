import { copyFileSync, mkdirSync, readdirSync, readlinkSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { configPaths } from '../../base/config/paths.ts';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { syncFolder as flush } from '../../base/files/atomic-write.ts';
import { removeTree, stateFoldersIn } from '../workspaces/private-homes.ts';

// Another file system, a mount point, or a parent that is not ours to write.
const CANNOT_RENAME = ['EXDEV', 'EBUSY', 'EACCES', 'EPERM', 'EROFS'];

export function backupName(time: Date): string {
  const digits = (...parts: number[]): string => parts.map((part) => String(part).padStart(2, '0')).join('');
  const day = digits(time.getFullYear(), time.getMonth() + 1, time.getDate());
  return `reset-${day}-${digits(time.getHours(), time.getMinutes(), time.getSeconds())}`;
}

/**
 * Moves what `folder` holds to a new folder in `backups`, and returns that. Nothing goes until all of it is there.
 * The private homes of workspaces are deleted instead.
 */
export function moveToBackup(folder: string, backups: string, time: Date): string {
  const backup = reserve(join(backups, backupName(time)));
  let isRenamed: boolean;
  try {
    isRenamed = tryRename(folder, backup);
    if (!isRenamed) copyWhole(folder, backup);
  } catch (error) {
    for (const path of [`${backup}.partial`, backup]) rmSync(path, { recursive: true, force: true });
    throw new OperatorError(`The backup failed, so nothing was removed: ${messageOf(error)}`);
  }
  if (isRenamed) privateHomesIn(backup).forEach(removeTree);
  else emptyFolder(folder);
  return backup;
}

export function emptyFolder(folder: string): void {
  privateHomesIn(folder).forEach(removeTree);
  for (const name of readdirSync(folder)) rmSync(join(folder, name), { recursive: true, force: true });
}

function privateHomesIn(folder: string): string[] {
  return stateFoldersIn(configPaths({ AGENT_EXEC_CONFIG_DIR: folder }).workspacesFolder);
}

/** Under another name until it is whole, so that a crash leaves no part that looks like a backup. */
function copyWhole(folder: string, backup: string): void {
  copyFolder(folder, `${backup}.partial`, privateHomesIn(folder));
  renameSync(`${backup}.partial`, backup);
  flush(dirname(backup));
}

function reserve(wanted: string): string {
  for (let count = 1; ; count++) {
    const path = count === 1 ? wanted : `${wanted}-${count}`;
    try {
      mkdirSync(path, { mode: 0o700 });
      return path;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
  }
}

function tryRename(from: string, to: string): boolean {
  try {
    renameSync(from, to);
    return true;
  } catch (error) {
    if (CANNOT_RENAME.includes(codeOf(error) ?? '')) return false;
    throw error;
  }
}

/** Links stay links. Sockets and pipes hold nothing, and are left out. */
function copyFolder(from: string, to: string, skipped: readonly string[]): void {
  mkdirSync(to, { mode: 0o700 });
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, copy] = [join(from, entry.name), join(to, entry.name)];
    if (skipped.includes(source)) continue;
    if (entry.isDirectory()) copyFolder(source, copy, skipped);
    else if (entry.isSymbolicLink()) symlinkSync(readlinkSync(source), copy);
    else if (entry.isFile()) {
      copyFileSync(source, copy);
      flush(copy);
    }
  }
  flush(to);
}
