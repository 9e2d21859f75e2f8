// The workspaces that the settings have, and their keys.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { SettingsContext } from '../../base/config/context.ts';
import { type ConfigPaths, expandHome } from '../../base/config/paths.ts';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { listKeys } from '../../core/keys/key-use.ts';
import { isWithin, PathError, realPath } from '../../core/paths/route.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { WorkspaceSetting } from '../../core/workspace/settings.ts';
import { openUserFiles } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';

export interface Declared {
  name: string;
  /** The real path of its folder, which need not exist. */
  root: string;
  setting: WorkspaceSetting;
}

export function declaredWorkspaces({ settings, policy }: Snapshot): Declared[] {
  return Object.entries(settings.workspaces).map(([name, setting]) => ({
    name,
    root: realFolder(setting.path, policy.home),
    setting,
  }));
}

/** Those that a typed word stands for: the one of that name, or else those of that folder. */
export function workspacesMeant(snapshot: Snapshot, word: string): Declared[] {
  if (word === '') throw new OperatorError('Name a folder. For this one, write: .');
  const all = declaredWorkspaces(snapshot);
  const folder = realFolder(word, snapshot.policy.home);
  const named = all.find(({ name }) => name === word);
  if (!named) return all.filter(({ root }) => root === folder);
  if (!existsSync(folder) || isWithin(folder, named.root)) return [named];
  throw new OperatorError(
    `"${word}" is both a folder here and the name of the workspace at ${named.root}. Write ./${word}, or that path.`,
  );
}

/** For the commands that declare none. A name comes before a folder. */
export function requireWorkspace({ cli }: CliContext, snapshot: Snapshot, word: string): Declared {
  const all = declaredWorkspaces(snapshot);
  const named = all.filter(({ name }) => name === word);
  const [found, ...others] = named.length ? named : workspacesMeant(snapshot, word);
  if (found && others.length === 0) return found;
  if (found) {
    const names = [found, ...others].map(({ name }) => name).join(', ');
    throw new OperatorError(`${found.root} has several workspaces. Name one of them: ${names}`);
  }
  const meant = closest(word, Object.keys(snapshot.settings.workspaces));
  const next = meant ? `Did you mean "${meant}"?` : `To make one: ${cli} workspace add <folder>`;
  throw new OperatorError(`There is no workspace "${word}". ${next}`);
}

/** The names of the valid keys that enter it. */
export function keysOfWorkspace(paths: ConfigPaths, name: string): string[] {
  return listKeys(paths)
    .filter(({ workspace, state }) => workspace === name && state === 'active')
    .map((key) => key.name);
}

/** We edit only `settings.json`, and the local file would have the last word. */
export function requireEditable(context: SettingsContext, name: string): void {
  const [, local] = openUserFiles(context);
  if (!local?.has(['workspaces', name])) return;
  throw new OperatorError(`The workspace "${name}" is set in ${local.path}. Change it there.`);
}

/** `name`, or the first of `name-2`, `name-3` and so on that is free. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  let free = name;
  for (let count = 2; isTaken(free); count++) free = `${name}-${count}`;
  return free;
}

/** With `~` for the home, as a person would write it. */
export function shortPath(path: string, home: string): string {
  return path.startsWith(`${home}/`) ? `~${path.slice(home.length)}` : path;
}

/** A path that cannot be followed stays as it is. Whatever opens it will say why. */
export function realFolder(path: string, home: string): string {
  const full = resolve(expandHome(path, home));
  try {
    return realPath(full);
  } catch (error) {
    if (error instanceof PathError) return full;
    throw error;
  }
}
