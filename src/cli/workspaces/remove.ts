import { loadSettingsContext } from '../../base/config/context.ts';
import { formatCount } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { revokeKeysOfWorkspace } from '../../core/keys/key-file.ts';
import { askServer, fetchStatus } from '../../doors/control/client.ts';
import { countRunningJobs } from '../../features/jobs/supervisor/connection.ts';
import { editSettings } from '../../server/settings/edit.ts';
import { openSettings } from '../../server/settings/load.ts';
import { clearPlaceholders } from '../clear-placeholders.ts';
import { requireConsent } from '../consent.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { alignRows } from '../terminal.ts';
import type { WORKSPACE_REMOVE } from './commands.ts';
import { keysOfWorkspace, requireEditable, requireWorkspace } from './declared.ts';
import { removeTree, stateFoldersIn } from './private-homes.ts';

/** In this order nothing can start while the rest goes, and a removal that broke off can be repeated. */
export async function run(
  context: CliContext,
  options: OptionsOf<typeof WORKSPACE_REMOVE>,
  [word]: ArgsOf<typeof WORKSPACE_REMOVE>,
): Promise<undefined> {
  const { terminal, paths, shell, cli } = context;
  const settingsContext = loadSettingsContext(shell);
  const snapshot = openSettings(settingsContext).current;
  // One that was taken out of the settings by hand may have left its keys and its home.
  const hasRemains = keysOfWorkspace(paths, word).length + stateFoldersIn(paths.workspacesFolder, word).length > 0;
  const name = hasRemains ? word : requireWorkspace(context, snapshot, word).name;
  requireEditable(settingsContext, name);
  if (!(await fetchStatus(paths)) && (await countRunningJobs(paths.jobsFolder)) > 0) {
    throw new OperatorError(`Jobs are running, and only the server can tell whose they are. First run: ${cli} start`);
  }
  await requireConsent(terminal, {
    given: options.yes || !terminal.canAsk,
    question: `Remove the workspace ${visible(name)}, with its keys, its running jobs and its private home?`,
    otherwise: 'Nothing was removed.',
  });

  const revoked = await revokeKeysOfWorkspace(paths, name);
  const call = { method: 'POST', path: `/workspaces/${encodeURIComponent(name)}/stop`, patienceMs: 0 };
  const { stopped = 0 } = (await askServer<{ stopped: number }>(paths, call)) ?? {};
  await editSettings(settingsContext, (draft) => draft.removeProperty(['workspaces'], name));
  await clearPlaceholders(paths);
  for (const folder of stateFoldersIn(paths.workspacesFolder, name)) removeTree(folder);
  const rows = [
    ['Revoked:', revoked.join(', ') || 'no key'],
    ['Stopped:', formatCount(stopped, 'command')],
    ['Deleted:', 'its private home'],
  ];
  terminal.report({ ok: true, name, revoked, stopped }, () => [
    `Removed the workspace ${visible(name)}. Its folder is as the agents left it.`,
    ...alignRows(rows, '  '),
  ]);
}
