import { loadSettingsContext } from '../../base/config/context.ts';
import { createKey } from '../../core/keys/key-file.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { refuseOldServer } from '../lifecycle/old-server.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { alignRows } from '../terminal.ts';
import { requireWorkspace } from '../workspaces/declared.ts';
import type { KEY_CREATE } from './commands.ts';
import { warnOfIdleRules } from './idle-rules.ts';
import { requestKey, requireConfigFolder } from './new-key.ts';
import { scopeLines } from './scope-lines.ts';

export async function run(
  context: CliContext,
  options: OptionsOf<typeof KEY_CREATE>,
  [name]: ArgsOf<typeof KEY_CREATE>,
): Promise<undefined> {
  requireConfigFolder(context);
  const request = { ...requestKey(context, name, options), workspace: workspaceNamed(context, options.workspace) };
  if (request.hosts !== undefined) await refuseOldServer(context, '--hosts');
  warnOfIdleRules(context, request);
  const key = await createKey(context.paths, request);
  const rules = scopeLines(request);
  context.terminal.report({ name, key, workspace: request.workspace }, () => [
    ...alignRows([
      ['Name:', name],
      ['Key:', key],
      ...rules.map((rule, index) => [index ? '' : 'May run:', rule]),
      ['Expires:', request.expiresAt ?? 'never'],
    ]),
    'Copy the key now: only its hash is kept.',
  ]);
}

function workspaceNamed(context: CliContext, word: string | undefined): string | undefined {
  if (word === undefined) return undefined;
  return requireWorkspace(context, openSettings(loadSettingsContext(context.shell)).current, word).name;
}
