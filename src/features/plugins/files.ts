import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { messageOf } from '../../base/errors/causes.ts';
import type { PluginEntry } from './discovery.ts';
import { PluginError } from './plugin-error.ts';

/** The paths of those of a plugin's optional files that exist. */
export interface PluginFiles {
  /** With its links resolved, as Node names it. */
  code: string | undefined;
  privateGuide: string | undefined;
  publicGuide: string | undefined;
  /** By name, without `.md`. */
  references: ReadonlyMap<string, string>;
  /** Texts that are links to somewhere else. Serving one could publish any file, such as `.env`. */
  strays: string[];
}

export function findFiles(entry: PluginEntry, cli: string): PluginFiles {
  try {
    return listFiles(entry.folder);
  } catch (error) {
    throw new PluginError(entry.name, { file: entry.folder, line: undefined, cause: messageOf(error) }, cli);
  }
}

function listFiles(folder: string): PluginFiles {
  const inside = realpathSync(folder) + sep;
  const strays: string[] = [];
  const textAt = (name: string): string | undefined => {
    const path = join(folder, name);
    if (!existsSync(path) || !statSync(path).isFile()) return undefined;
    if (realpathSync(path).startsWith(inside)) return path;
    strays.push(name);
    return undefined;
  };
  const references = new Map<string, string>();
  const listed = existsSync(join(folder, 'references/')) ? readdirSync(join(folder, 'references')) : [];
  for (const name of listed.filter((name) => /^[^.].*\.md$/.test(name)).sort()) {
    const path = textAt(`references/${name}`);
    if (path) references.set(name.slice(0, -'.md'.length), path);
  }
  // By the listing, so that a dangling link is a fault and not a plugin that has silently lost its hooks.
  const code = readdirSync(folder).includes('index.js') ? realpathSync(join(folder, 'index.js')) : undefined;
  return { code, privateGuide: textAt('SKILL.md'), publicGuide: textAt('public/SKILL.md'), references, strays };
}
