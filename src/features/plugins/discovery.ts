import { type Dirent, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { SettingsContext } from '../../base/config/context.ts';
import { SettingsError } from '../../base/config/settings-error.ts';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import type { PluginSettings } from './settings.ts';

/** A plugin's folder, of which nothing has been read yet. */
export interface PluginEntry {
  name: string;
  origin: 'user' | 'bundled';
  folder: string;
}

export type PluginChoice = PluginSettings['plugins'];

/** Every plugin on disk, by name. A user's hides a bundled one. */
export function findPlugins({ paths, installation }: SettingsContext): PluginEntry[] {
  const entries = [
    ...entriesIn(join(installation.root, 'plugins'), 'bundled'),
    ...entriesIn(paths.pluginsFolder, 'user'),
  ];
  const byName = new Map(entries.map((entry) => [entry.name, entry]));
  return [...byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function isChosen({ name, origin }: PluginEntry, { mode, enabled, disabled }: PluginChoice): boolean {
  return !disabled.includes(name) && (enabled.includes(name) || (origin === 'user' && mode === 'auto'));
}

/** Tells a folder from another that has taken its place. Undefined if there is no folder. */
export function folderIdentity(folder: string): string | undefined {
  try {
    const stat = statSync(folder);
    return stat.isDirectory() ? `${stat.ino} ${stat.birthtimeMs}` : undefined;
  } catch {
    return undefined;
  }
}

function entriesIn(parent: string, origin: PluginEntry['origin']): PluginEntry[] {
  return listFolder(parent)
    .filter((item) => item.isDirectory() || item.isSymbolicLink())
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .map(({ name }) => ({ name, origin, folder: join(parent, name) }));
}

function listFolder(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    // To go on without them would drop their deny rules.
    throw new SettingsError({ file: folder, line: undefined, cause: `it cannot be read: ${messageOf(error)}` });
  }
}
