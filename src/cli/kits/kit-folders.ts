// A kit has one folder. For each further one there is a copy of the kit, named after that folder.
import { basename } from 'node:path';
import { loadSettingsContext } from '../../base/config/context.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { findPlugins, type PluginEntry } from '../../features/plugins/discovery.ts';
import { readPlugin } from '../../features/plugins/manifest.ts';
import type { CliContext } from '../context.ts';

const LONGEST_SUFFIX = 24;

interface Installed {
  name: string;
  /** The kit that it is, or is a copy of. */
  kit: unknown;
  folder: string | undefined;
}

export function installedPlugins({ shell, cli }: CliContext): Installed[] {
  const own = findPlugins(loadSettingsContext(shell)).filter(({ origin }) => origin === 'user');
  return own.map((entry) => describe(entry, cli));
}

/** The plugin that has this folder already; or else the kit's own name, unless that is taken and must be kept. */
export function nameForFolder(installed: readonly Installed[], kit: string, folder: string, adds: boolean): string {
  const holder = installed.find((plugin) => plugin.kit === kit && plugin.folder === folder);
  if (holder) return holder.name;
  const isFree = (name: string): boolean => !installed.some((plugin) => plugin.name === name);
  if (!adds || isFree(kit)) return kit;
  const words = basename(folder)
    .toLowerCase()
    .slice(0, LONGEST_SUFFIX)
    .match(/[a-z\d]+/g) ?? ['folder'];
  const stem = [kit, ...words].join('-');
  // Such a name would hide the bundled plugin.
  let name = stem === 'git-summary' ? `${stem}-2` : stem;
  for (let count = 2; !isFree(name); count++) name = `${stem}-${count}`;
  return name;
}

function describe(entry: PluginEntry, cli: string): Installed {
  const { name } = entry;
  try {
    const { layer, settings } = readPlugin(entry, cli);
    const [rule] = layer.allow;
    return { name, kit: settings.kit ?? name, folder: typeof rule === 'object' ? rule.cwd : undefined };
  } catch (error) {
    if (error instanceof OperatorError) return { name, kit: name, folder: undefined };
    throw error;
  }
}
