// The variables that a permitted command starts with.

import { delimiter } from 'node:path';
import { buildEnvironment } from '../process/environment.ts';
import type { Snapshot } from '../snapshot.ts';
import { gitVariables } from '../workspace/git/variables.ts';
import { WorkspaceView } from '../workspace/view.ts';
import { HOME_INSIDE, type Workspace } from '../workspace/workspace.ts';
import { envSettings, type Host, searchPath } from './host.ts';
import type { GatePermit } from './verdict.ts';

/** Of the server's own variables, a workspace gets none that names a place: those would lead out of it. */
const PLACELESS_NAMES = /^(?:USER|LOGNAME|LANG|TZ|LC_.*)$/;
const NO_NAMES = /^$/;
const SYSTEM_PATH = ['/usr/local/bin', '/usr/bin', '/bin'];

export function commandEnvironment(
  host: Host,
  snapshot: Snapshot,
  permit: GatePermit,
  isSecret: (value: string) => boolean,
): Record<string, string> {
  const { workspace, sandbox, cwd } = permit;
  const settings = envSettings(snapshot, permit);
  const home = workspace && { HOME: HOME_INSIDE, ...gitVariables(workspace) };
  // An image brings its own PATH and all else.
  if (sandbox?.container) return { ...home, ...buildEnvironment(host.variables, settings, isSecret, cwd, NO_NAMES) };
  if (!workspace)
    return { PATH: searchPath(host, settings), ...buildEnvironment(host.variables, settings, isSecret, cwd) };
  const PATH = workspaceSearchPath(host, workspace, new WorkspaceView(workspace, host.home));
  return { ...home, ...buildEnvironment(host.variables, settings, isSecret, cwd, PLACELESS_NAMES), PATH };
}

/** Unless the workspace sets one: what the agent has installed for itself, then as much of the server's as is there. */
export function workspaceSearchPath(host: Host, { setting }: Workspace, view: WorkspaceView): string {
  const folders = [`${HOME_INSIDE}/.local/bin`, ...view.visiblePart(searchPath(host, [])), ...SYSTEM_PATH];
  return setting.env.set?.PATH ?? [...new Set(folders)].join(delimiter);
}
