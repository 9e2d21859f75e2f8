// The operator's own Git settings, as Git would choose them for one repository.

import { dirname, join } from 'node:path';
import { expandHome } from '../../../base/config/paths.ts';
import { micromatch } from '../../../base/system/glob-library.ts';
import { realPathIfAny } from '../../sandbox/writable-folders.ts';
import type { Workspace } from '../workspace.ts';
import { type ConfigEntry, includeOf, readConfig } from './config-file.ts';

const MAX_FILES = 50;

export interface OperatorConfig {
  entries: ConfigEntry[];
  /** Where they came from. */
  files: string[];
}

/** `remotes` are the repository's addresses, on which an include may depend. */
export function readOperatorConfig(workspace: Workspace, gitFolder: string, remotes: string[]): OperatorConfig {
  const { home, variables } = workspace.operator;
  const config: OperatorConfig = { entries: [], files: [] };

  function holds(condition: string, file: string): boolean {
    const [, kind, pattern = ''] = /^(gitdir|gitdir\/i|hasconfig:remote\.\*\.url):(.+)$/.exec(condition) ?? [];
    if (kind === undefined) return false;
    const options = { dot: true, nocase: kind === 'gitdir/i', nobrace: true, noextglob: true, nonegate: true };
    if (!kind.startsWith('gitdir')) return remotes.some((url) => micromatch().isMatch(url, pattern, options));
    const [realHome = home] = realPathIfAny(home);
    return micromatch().isMatch(gitFolder, folderGlob(pattern, file, realHome), options);
  }

  function read(file: string): void {
    const [real] = realPathIfAny(file);
    if (real === undefined || config.files.push(file) > MAX_FILES) return;
    for (const entry of readConfig(real)) {
      const include = includeOf(entry, file, home);
      if (!include) config.entries.push(entry);
      else if (include.condition === undefined || holds(include.condition, real)) read(include.path);
    }
  }

  const usual = [join(variables.XDG_CONFIG_HOME || join(home, '.config'), 'git/config'), join(home, '.gitconfig')];
  for (const file of ['/etc/gitconfig', ...(variables.GIT_CONFIG_GLOBAL ? [variables.GIT_CONFIG_GLOBAL] : usual)]) {
    read(file);
  }
  return config;
}

function folderGlob(pattern: string, file: string, home: string): string {
  const whole = pattern.endsWith('/') ? `${pattern}**` : pattern;
  if (whole.startsWith('./')) return dirname(file) + whole.slice(1);
  return /^~?\//.test(whole) ? expandHome(whole, home) : `**/${whole}`;
}
