import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { loadSettingsContext } from '../../base/config/context.ts';
import type { JsonPath } from '../../base/config/json-file.ts';
import { isObject, ownValue } from '../../base/config/json-object.ts';
import { expandHome } from '../../base/config/paths.ts';
import type { SettingsDraft } from '../../base/config/settings-draft.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { foldWarnings } from '../../base/log/fold-warnings.ts';
import { visible } from '../../base/log/visible.ts';
import { isWithin } from '../../core/paths/route.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { findExposures } from '../../features/advice/lint/exposure.ts';
import { plannedRuns } from '../../features/advice/planned-runs.ts';
import { editSettings } from '../../server/settings/edit.ts';
import { openSettings } from '../../server/settings/load.ts';
import { setUpConfigFolder } from '../../server/settings/set-up.ts';
import type { CliContext } from '../context.ts';
import { hostOfServer } from '../host.ts';
import { declaredWorkspaces } from './declared.ts';
import type { WorkspacePlan } from './plan.ts';
import { findWriteFault } from './write-fault.ts';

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

/**
 * Warns if an agent cannot write there, if what it writes can run outside, or if what was just `hidden` can still be
 * read. Resolves to the warnings.
 */
export async function warnOfWorkspace(cliContext: CliContext, name: string, hidden: string[] = []): Promise<string[]> {
  const { shell, terminal } = cliContext;
  const context = loadSettingsContext(shell);
  const snapshot = openSettings(context).current;
  const runs = plannedRuns(await hostOfServer(context), snapshot);
  const writers = runs.filter(({ owner }) => owner.kind === 'workspace' && owner.text === name);
  const warnings = findExposures(runs, writers).map(({ rule, warning }) => `${rule}: ${warning}`);
  warnings.push(...stillShown(cliContext, snapshot, name, hidden), ...unwritable(snapshot, name));
  for (const warning of foldWarnings(warnings, 'add --json')) terminal.warn(visible(warning));
  return warnings;
}

function unwritable(snapshot: Snapshot, name: string): string[] {
  const workspace = declaredWorkspaces(snapshot).find((other) => other.name === name);
  const fault = workspace && findWriteFault(workspace.root, workspace.setting);
  return fault ? [`${fault.problem} ${fault.fix}`] : [];
}

/** A reviewer's workspace copies the hidden paths only when it is made. */
function stillShown({ paths, cli }: CliContext, snapshot: Snapshot, name: string, hidden: string[]): string[] {
  const all = declaredWorkspaces(snapshot);
  const root = all.find((workspace) => workspace.name === name)?.root;
  if (root === undefined) return [];
  const inFull = (path: string): string => resolve(root, expandHome(path, paths.home));
  return all
    .filter((other) => other.root === root)
    .flatMap((other) => {
      const covered = other.setting.hide.map(inFull);
      const shown = hidden.filter((path) => !path.startsWith('!') && !isWithin(inFull(path), ...covered));
      if (shown.length === 0) return [];
      const fix = `${cli} workspace add ${other.name} --hide <path>`;
      return `The workspace ${other.name} has the same folder, and does not hide ${shown.join(', ')}. To hide it there too: ${fix}`;
    });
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
