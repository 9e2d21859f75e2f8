// A plugin is written in a hidden folder, which the loader ignores, and gets its name only when it is whole.
import { lstatSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { syncFolder } from '../../../base/files/atomic-write.ts';
import { withLock } from '../../../base/files/lock.ts';

interface Publication {
  name: string;
  /** Contents, by path inside the plugin. */
  files: Readonly<Record<string, string>>;
  replace: boolean;
  /** Runs under the lock, and throws to stop the publication. */
  check?(): void;
}

export interface Published {
  folder: string;
  /** Where the plugin that was replaced now is. */
  previous: string | null;
}

type Stage = 'draft' | 'ready' | 'previous';

/** Whether the plugin exists, once what a killed run left of it is finished or cleared. */
export function hasPlugin(pluginsFolder: string, name: string): Promise<boolean> {
  return whileLocked(pluginsFolder, () => recover(pluginsFolder, name));
}

/** Undefined if the plugin exists and may not be replaced. */
export function publishPlugin(pluginsFolder: string, publication: Publication): Promise<Published | undefined> {
  const { name, files, replace, check } = publication;
  const at = (stage: Stage): string => staged(pluginsFolder, name, stage);
  const folder = join(pluginsFolder, name);
  return whileLocked(pluginsFolder, () => {
    const exists = recover(pluginsFolder, name);
    if (exists && !replace) return undefined;
    check?.();
    try {
      writeFiles(at('draft'), files);
      if (exists) remove(at('previous'));
      renameSync(at('draft'), at('ready'));
      if (exists) renameSync(folder, at('previous'));
    } finally {
      recover(pluginsFolder, name);
    }
    syncFolder(pluginsFolder);
    return { folder, previous: exists ? at('previous') : null };
  });
}

/** No call swaps two folders everywhere. A `ready` folder is whole, so whoever finds the name free moves it in. */
function recover(pluginsFolder: string, name: string): boolean {
  const folder = join(pluginsFolder, name);
  const ready = staged(pluginsFolder, name, 'ready');
  if (isPresent(ready)) {
    // Removal takes many steps, so it must not happen under a name that says "whole".
    renameSync(ready, isPresent(folder) ? staged(pluginsFolder, name, 'draft') : folder);
  }
  remove(staged(pluginsFolder, name, 'draft'));
  return isPresent(folder);
}

function writeFiles(folder: string, files: Publication['files']): void {
  const folders = new Set<string>();
  for (const [path, content] of Object.entries(files)) {
    const file = join(folder, path);
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileSync(file, content, { mode: 0o600, flush: true });
    folders.add(dirname(file));
  }
  for (const written of folders) syncFolder(written);
}

function whileLocked<T>(pluginsFolder: string, work: () => T): Promise<T> {
  mkdirSync(pluginsFolder, { recursive: true, mode: 0o700 });
  return withLock(join(pluginsFolder, '.publish'), work);
}

function staged(pluginsFolder: string, name: string, stage: Stage): string {
  return join(pluginsFolder, `.${name}.${stage}`);
}

function isPresent(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
}

function remove(path: string): void {
  rmSync(path, { recursive: true, force: true });
}
