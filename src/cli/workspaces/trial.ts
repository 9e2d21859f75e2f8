import { existsSync, rmdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { Host } from '../../core/gate/host.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { sandboxOfWorkspace, type Workspace } from '../../core/workspace/workspace.ts';
import { sandboxFaultFinder } from '../sandbox-fault.ts';
import { removeTree } from './private-homes.ts';

/** Tries the workspace's sandbox as if the settings had it. A failure leaves no private home behind. */
export async function requireSandbox(host: Host, snapshot: Snapshot, workspace: Workspace): Promise<void> {
  const { name, root, setting, stateFolder } = workspace;
  const workspaces = { ...snapshot.settings.workspaces, [name]: setting };
  const findFault = sandboxFaultFinder(host, { ...snapshot, settings: { ...snapshot.settings, workspaces } });
  const made = missingFolders(stateFolder);
  const sandbox = sandboxOfWorkspace(workspace);
  const fault = await findFault(() => ({ sandbox, workspace, cwd: root, limits: setting.limits }));
  if (!fault) return;
  if (made.length > 0) removeTree(stateFolder);
  for (const folder of made.slice(1)) removeIfEmpty(folder);
  throw new OperatorError(`Nothing was changed, since the sandbox of ${root} cannot be set up: ${fault}`);
}

/** Innermost first. */
function missingFolders(folder: string): string[] {
  return existsSync(folder) ? [] : [folder, ...missingFolders(dirname(folder))];
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It was never made, or another command has put something there.
  }
}
