// A kit is a plugin without code, which a running server takes up. This file says which ones it may take up.
import { hash } from 'node:crypto';
import { existsSync, lstatSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { SettingsContext } from '../../base/config/context.ts';
import type { ConfigPaths } from '../../base/config/paths.ts';
import { WatchedFile } from '../../base/files/watched-file.ts';
import { folderIdentity, type PluginEntry } from './discovery.ts';

const READ_BY_SERVER = /^(settings\.json|SKILL\.md|public|references|.*\.[cm]?js)$/;

/** It changes when the plugin does, and leaves out what a plugin may write for itself as it runs. */
export function stampOf({ folder }: PluginEntry): string {
  try {
    const names = [...readdirSync(folder).filter((name) => READ_BY_SERVER.test(name)), 'public/SKILL.md'];
    const stats = names.map((name) => statSync(join(folder, name), { throwIfNoEntry: false }));
    // File times are too coarse to tell two quick edits of the rules apart.
    const { content } = new WatchedFile(join(folder, 'settings.json'));
    const rules = 'bytes' in content ? hash('sha256', content.bytes) : content;
    const times = stats.map((stat) => stat && [stat.ino, stat.size, stat.mtimeMs]);
    return JSON.stringify([folderIdentity(folder), names, times, rules]);
  } catch {
    return 'unreadable';
  }
}

/**
 * Whether its rules are as far from a command's reach as `settings.json` is. The config folder is hidden from every
 * sandbox and file area, and a built-in deny group guards it. Where a link of any kind leads, a command may write.
 */
export function isOutOfReach({ paths }: SettingsContext, { name, origin, folder }: PluginEntry): boolean {
  if (origin === 'bundled') return true;
  try {
    if (realpathSync.native(folder) !== join(realpathSync.native(paths.folder), 'plugins', name)) return false;
    const manifest = lstatSync(join(folder, 'settings.json'), { throwIfNoEntry: false });
    return manifest === undefined || (manifest.isFile() && manifest.nlink === 1);
  } catch {
    return false;
  }
}

/** A kit that is being replaced has no folder for a moment, and then its successor waits as `.<name>.ready`. */
export function isRemoved({ pluginsFolder }: ConfigPaths, name: string): boolean {
  const isPresent = (entry: string): boolean =>
    lstatSync(join(pluginsFolder, entry), { throwIfNoEntry: false }) !== undefined;
  // In this order, since the successor moves from the first name to the second.
  return existsSync(pluginsFolder) && !isPresent(`.${name}.ready`) && !isPresent(name);
}
