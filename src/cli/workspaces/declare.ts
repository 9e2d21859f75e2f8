import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { loadSettingsContext } from '../../base/config/context.ts';
import type { JsonPath } from '../../base/config/json-file.ts';
import { isObject, ownValue } from '../../base/config/json-object.ts';
import type { SettingsDraft } from '../../base/config/settings-draft.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { findExposures } from '../../features/advice/lint/exposure.ts';
import { plannedRuns } from '../../features/advice/planned-runs.ts';
import { editSettings } from '../../server/settings/edit.ts';
import { openSettings } from '../../server/settings/load.ts';
import { setUpConfigFolder } from '../../server/settings/set-up.ts';
import type { CliContext } from '../context.ts';
import { hostOfServer } from '../host.ts';
import type { WorkspacePlan } from './plan.ts';

/** Writes what was planned, on a new machine after the first setup. */
export async function declareWorkspace({ paths, shell }: CliContext, plan: WorkspacePlan): Promise<void> {
  if (plan.outcome === 'unchanged') return;
  if (!existsSync(paths.settingsFile)) await setUpConfigFolder(paths);
  const { name } = plan.workspace;
  await editSettings(loadSettingsContext(shell), (draft) => {
    const all = draft.get(['workspaces']);
    const present = isObject(all) ? ownValue(all, name) : undefined;
    if (![plan.before, plan.after].some((expected) => isDeepStrictEqual(present, expected))) {
      throw new OperatorError(`Another command has just changed "${name}". Try again.`);
    }
    if (isObject(all)) writeChanges(draft, ['workspaces', name], plan.after);
    else draft.set(['workspaces'], { [name]: plan.after });
  });
}

/** Warns if what an agent writes there can run outside the sandbox. Resolves to the warnings. */
export async function warnOfExposure({ shell, terminal }: CliContext, name: string): Promise<string[]> {
  const context = loadSettingsContext(shell);
  const runs = plannedRuns(await hostOfServer(context), openSettings(context).current);
  const writers = runs.filter(({ owner }) => owner.kind === 'workspace' && owner.text === name);
  const warnings = findExposures(runs, writers).map(({ rule, warning }) => `${rule}: ${warning}`);
  for (const warning of warnings) terminal.warn(visible(warning));
  return warnings;
}

/** Value by value, so that the comments among the others stay. */
function writeChanges(draft: SettingsDraft, path: JsonPath, value: unknown): void {
  const old = draft.get(path);
  if (isDeepStrictEqual(old, value)) return;
  if (isObject(old) && isObject(value)) {
    for (const [name, inner] of Object.entries(value)) writeChanges(draft, [...path, name], inner);
  } else if (Array.isArray(old) && Array.isArray(value)) {
    for (const item of value) if (!old.includes(item)) draft.append(path, item);
  } else {
    draft.set(path, value);
  }
}
