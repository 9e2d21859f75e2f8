// The facts of the server's own process that a verdict depends on, and what follows from them.

import { resolve } from 'node:path';
import type { Installation } from '../../base/config/installation.ts';
import { type Environment, expandHome } from '../../base/config/paths.ts';
import type { Permit } from '../policy/decide.ts';
import type { EnvSetting } from '../policy/rule-schema.ts';
import { resolveProgram } from '../process/resolve-program.ts';
import type { Snapshot } from '../snapshot.ts';
import type { Workspace } from '../workspace/workspace.ts';
import type { NamedTask } from './tasks.ts';

export interface Host {
  home: string;
  startFolder: string;
  variables: Environment;
  installation: Installation;
}

/** Where a command's own settings come from. */
export type RunSources = Partial<Pick<Permit, 'allowRule' | 'askRule'>> & {
  task?: Pick<NamedTask, 'env'>;
  workspace?: Workspace;
};

const OWN_NAMES = ['aexec', 'ae'];
const FALLBACK_PATH = '/usr/local/bin:/usr/bin:/bin';

export function workingFolder(host: Host, configured: string | undefined): string {
  return configured === undefined ? host.startFolder : resolve(host.startFolder, expandHome(configured, host.home));
}

/** Lowest first: the plugin's whose rule let the command in, the user's, and the allow rule's, ask rule's or task's. */
export function envSettings({ settings, envBySource }: Snapshot, sources: RunSources = {}): EnvSetting[] {
  const { allowRule, askRule, task, workspace } = sources;
  // What the operator passes to their own rules' commands is not meant for whatever an agent chooses to run.
  if (workspace) return [workspace.setting.env];
  const ofPlugin = allowRule && envBySource.get(allowRule.source);
  const all = [ofPlugin, settings.exec.env, allowRule?.details.env, askRule?.details.env, task?.env];
  return all.filter((env) => env !== undefined);
}

export function findProgram(host: Host, name: string, cwd: string, env: readonly EnvSetting[]): string | undefined {
  if (OWN_NAMES.includes(name)) return host.installation.bin;
  return resolveProgram(name, { path: searchPath(host, env), cwd });
}

/** Programs are looked for on the PATH that the command itself will have. */
export function searchPath({ variables }: Pick<Host, 'variables'>, env: readonly EnvSetting[]): string {
  return env.findLast(({ set }) => set?.PATH)?.set?.PATH ?? variables.PATH ?? FALLBACK_PATH;
}
