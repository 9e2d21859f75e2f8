// A linked worktree keeps its history in another repository's Git folder, outside the workspace.

import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { readRealFile } from '../../paths/real-folder.ts';
import { isWithin } from '../../paths/route.ts';
import type { Workspace } from '../workspace.ts';

/** What a commit writes in the shared Git folder, besides the worktree's own part. */
export const SHARED_PARTS: readonly string[] = ['objects', 'refs', 'logs', 'reftable', 'lfs', 'rr-cache'];

export interface LinkedWorktree {
  /** Real paths: `<common>/worktrees/<name>`, and `<common>`. */
  gitFolder: string;
  common: string;
}

/** Where a one-line file of Git's points, such as `.git` or `commondir`. */
export function pointerIn(file: string, prefix = ''): string | undefined {
  const text = readRealFile(file, 4096)?.toString().trimEnd();
  return text?.startsWith(prefix) ? resolve(dirname(file), text.slice(prefix.length)) : undefined;
}

/** Only if the `.git` file was there before the workspace's first command, and the other end points back. */
export function linkedWorktreeOf({ root, stateFolder }: Workspace): LinkedWorktree | undefined {
  const dotGit = join(root, '.git');
  const gitFolder = pointerIn(dotGit, 'gitdir: ');
  if (gitFolder === undefined || isWithin(gitFolder, root) || basename(dirname(gitFolder)) !== 'worktrees') {
    return undefined;
  }
  const first = firstPointerFile(stateFolder);
  if (existsSync(first) && readFileSync(first, 'utf8') !== gitFolder) return undefined;
  // These two are read through no link, so `gitFolder` is a real path.
  const common = dirname(dirname(gitFolder));
  const isMutual =
    pointerIn(join(gitFolder, 'gitdir')) === dotGit && pointerIn(join(gitFolder, 'commondir')) === common;
  return isMutual && !isWithin(root, common) ? { gitFolder, common } : undefined;
}

/** Call it before any command runs there. */
export function noteFirstPointer({ root, stateFolder }: Workspace): void {
  const file = firstPointerFile(stateFolder);
  if (existsSync(file)) return;
  mkdirSync(stateFolder, { recursive: true, mode: 0o700 });
  writeAtomically(file, pointerIn(join(root, '.git'), 'gitdir: ') ?? '');
}

function firstPointerFile(stateFolder: string): string {
  return join(stateFolder, 'first-git-pointer');
}
