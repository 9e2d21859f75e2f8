// What a workspace protects, by name. The mounts, the file routes and the guide all go by this.

import { relative } from 'node:path';
import { isWithin } from '../paths/route.ts';
import { isSecretName } from '../policy/secret-names.ts';
import type { Workspace } from './workspace.ts';

export type Protection = 'hidden' | 'readOnly';

/** At the top of the folder, these name programs for an editor, a shell or a coding tool to run. */
export const TOOL_SETTINGS: readonly string[] = [
  ...['.husky', '.envrc', '.vscode', '.idea', '.devcontainer'],
  ...['.claude', '.mcp.json', '.cursor', '.codex', '.gemini'],
];

/** In a Git folder, these say what Git runs, or where it looks for that. */
export const GIT_SETTINGS = ['hooks', 'config', 'config.worktree', 'commondir'] as const;

/** Installed packages hold none of the operator's secrets, and most of a project's folders. */
export const UNSEARCHED: readonly string[] = ['.git', 'node_modules', 'site-packages', '__pycache__'];

const GIT_NAMES = [...GIT_SETTINGS, 'gitdir'].join('|').replaceAll('.', '\\.');
const GIT_SETTING = new RegExp(`(?:^|/)\\.git(?:$|/(?:(?:modules|worktrees)/.+/)?(?:${GIT_NAMES})(?:$|/))`, 'is');

/** By the path alone, which need not exist. `currentProtection` also knows where links and Git's settings point. */
export function protectionOf(workspace: Workspace, realPath: string, isFolder = false): Protection | undefined {
  const { root, hide, readOnly, neighbours, serverFiles, setting } = workspace;
  const path = relative(root, realPath);
  const names = path.split('/');
  const inner = neighbours.filter((folder) => isWithin(folder, root));
  if (isWithin(realPath, ...hide.added, ...inner, ...serverFiles)) return 'hidden';
  if (holdsSecret(names, isFolder) && !isWithin(realPath, ...hide.lifted)) return 'hidden';
  if (!setting.write || isWithin(realPath, ...readOnly.added)) return 'readOnly';
  // Case is ignored, as the disks of macOS ignore it.
  const isDefault = TOOL_SETTINGS.includes(names[0]?.toLowerCase() ?? '') || GIT_SETTING.test(path);
  return isDefault && !isWithin(realPath, ...readOnly.lifted) ? 'readOnly' : undefined;
}

function holdsSecret(names: readonly string[], isFolder: boolean): boolean {
  for (const [index, name] of names.entries()) {
    if (UNSEARCHED.includes(name)) return false;
    if (isSecretName(name, isFolder || index < names.length - 1)) return true;
  }
  return false;
}

/** For the guide: the defaults in short, and the operator's own entries. */
export function protectedNames({ root, readOnly, hide }: Workspace): Record<Protection, string[]> {
  const inRoot = (paths: readonly string[]): string[] =>
    paths.filter((path) => isWithin(path, root)).map((path) => relative(root, path) || '.');
  const unlifted = (names: readonly string[], lifted: readonly string[]): string[] =>
    names.filter((name) => !isWithin(`${root}/${name}`, ...lifted));
  return {
    readOnly: [
      ...unlifted(['.git/hooks', '.git/config', ...TOOL_SETTINGS], readOnly.lifted),
      ...inRoot(readOnly.added),
    ],
    hidden: [...unlifted(['.env', '.env.*', '.ssh'], hide.lifted), ...inRoot(hide.added)],
  };
}
