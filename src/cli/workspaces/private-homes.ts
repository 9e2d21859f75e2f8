// What the server keeps for workspaces. Agents wrote it, so it may hold links, pipes, closed folders and any depth.

import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { OperatorError } from '../../base/errors/operator-error.ts';

/** A workspace's name, and the digest of its folder. */
const STATE_FOLDER_NAME = /^(.+)-[0-9a-f]{8}$/;
/** The shell's PATH may lead into a workspace. */
const SYSTEM_PATH = '/usr/bin:/bin:/run/current-system/sw/bin';

/** Those of every workspace, or of one name, whatever folders it has stood for. */
export function stateFoldersIn(workspacesFolder: string, name?: string): string[] {
  const isFolder = statSync(workspacesFolder, { throwIfNoEntry: false })?.isDirectory();
  return (isFolder ? readdirSync(workspacesFolder) : [])
    .filter((entry) => STATE_FOLDER_NAME.test(entry) && (name ?? ownerOf(entry)) === ownerOf(entry))
    .map((entry) => join(workspacesFolder, entry));
}

/** Node's own removal goes by paths. So it fails in a deep tree, and follows a folder that is swapped for a link. */
export function removeTree(path: string): void {
  const attempt = (program: string, ...args: string[]): string | undefined => {
    const { status, stderr, error } = spawnSync(program, [...args, path], { env: { PATH: SYSTEM_PATH } });
    return status === 0 ? undefined : (error?.message ?? String(stderr).split('\n')[0]);
  };
  if (attempt('rm', '-rf') === undefined) return;
  // Go, for one, makes its cache read-only. `chmod -R` follows no link that it meets.
  attempt('chmod', '-R', 'u+rwX');
  const fault = attempt('rm', '-rf');
  if (fault !== undefined) throw new OperatorError(`${path} cannot be deleted (${fault}). Delete it by hand.`);
}

function ownerOf(entry: string): string | undefined {
  return STATE_FOLDER_NAME.exec(entry)?.[1];
}
