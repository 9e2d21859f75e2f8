// The server's own files, which every sandbox guards.

import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { type ConfigPaths, configuredFile } from '../../base/config/paths.ts';
import type { Host } from '../gate/host.ts';
import { isWithin } from '../paths/route.ts';
import { configPathsOf, type Snapshot } from '../snapshot.ts';
import type { HiddenPath } from './confiner.ts';

const INSTALLED_PARTS = ['package.json', 'bin', 'dist', 'node_modules', 'plugins', 'skills', 'starterkits'];

/** A plugin's folder may be a link to somewhere outside the config folder. */
export function ownCode({ installation }: Host, { pluginsFolder }: ConfigPaths): string[] {
  const plugins = namesIn(pluginsFolder).map((name) => join(pluginsFolder, name));
  return [process.execPath, ...INSTALLED_PARTS.map((name) => join(installation.root, name)), ...plugins];
}

export function hiddenPaths(snapshot: Snapshot): HiddenPath[] {
  const { policy, settings } = snapshot;
  const paths = configPathsOf(snapshot);
  const audit = configuredFile(paths, settings.audit.file);
  // Each of these may be a link to somewhere else, such as a repository of dot files.
  const parts = [paths.envFile, paths.settingsFile, paths.localSettingsFile, paths.keysFile, paths.pluginsFolder];
  parts.push(paths.artifactsFolder, paths.tlsKeyFile, ...(snapshot.tlsKeyFile ? [snapshot.tlsKeyFile] : []));
  return [
    ...policy.protectedFolders.map((path): HiddenPath => ({ path, reserve: 'folder' })),
    ...[...parts, paths.jobsFolder, ...(isWithin(audit, paths.folder) ? [] : rotatedCopies(audit))].map((path) => ({
      path,
    })),
    settings.audit.enabled ? { path: audit, reserve: 'file' } : { path: audit },
  ];
}

function rotatedCopies(file: string): string[] {
  const names = namesIn(dirname(file)).filter((name) => name.startsWith(`${basename(file)}.`));
  return names.map((name) => join(dirname(file), name));
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
