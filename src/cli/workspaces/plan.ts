// Works out what a workspace's setting would be, and tries it. Nothing is written here.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { loadSettingsContext, type SettingsContext } from '../../base/config/context.ts';
import { isObject, type JsonObject, valueAt } from '../../base/config/json-object.ts';
import { expandHome } from '../../base/config/paths.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { Host } from '../../core/gate/host.ts';
import { isWithin, PathError } from '../../core/paths/route.ts';
import { SandboxError } from '../../core/sandbox/confiner.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { type WorkspaceSetting, workspaceSchema } from '../../core/workspace/settings.ts';
import { openWorkspace, type Workspace } from '../../core/workspace/workspace.ts';
import { buildSnapshot, openSettings, openUserFiles } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { hostHere, hostOfServer } from '../host.ts';
import { given } from '../rules/run-flags.ts';
import { type Choice, chooseWorkspace } from './choose.ts';
import { declaredWorkspaces, requireEditable, shortPath } from './declared.ts';
import { fieldsFromFlags, type WorkspaceFlags, withFields } from './flags.ts';
import { findToolchains } from './toolchains/find.ts';
import { requireSandbox } from './trial.ts';

export interface WorkspacePlan {
  workspace: Workspace;
  /** Its entry in `settings.json`, as it is and as it will be. */
  before: JsonObject | undefined;
  after: JsonObject;
  outcome: 'added' | 'changed' | 'unchanged';
  /** The names of those that were found, if any were looked for. */
  toolchains: string[] | undefined;
  remark: string | undefined;
}

export async function planWorkspace(
  context: CliContext,
  word: string,
  flags: WorkspaceFlags & { name?: string | undefined },
): Promise<WorkspacePlan> {
  const { paths } = context;
  const fields = fieldsFromFlags(flags, paths.home);
  const settingsContext = loadSettingsContext(context.shell);
  const isSetUp = existsSync(paths.settingsFile);
  const snapshot = isSetUp ? openSettings(settingsContext).current : buildSnapshot(settingsContext, []);
  const host = await hostOfServer(settingsContext);
  const choice = chooseWorkspace(context, snapshot, { word, name: flags.name, readOnly: flags.readOnly });
  const { name, declared, remark } = choice;
  const wantsChange = Object.keys(fields).length > 0 || flags.toolchains;
  if (declared && wantsChange) requireEditable(settingsContext, name);
  if (declared && flags.image && !declared.setting.container) {
    throw new OperatorError(`"${name}" is set up for this machine's programs. To use an image, remove it first.`);
  }

  const before = declared && writtenSetting(settingsContext, name);
  const open = (written: JsonObject): Workspace => openOrExplain(host, snapshot, name, parsed(written));
  let after = withFields(before ?? firstSetting(host, snapshot, choice, flags), fields);
  const looks = (flags.toolchains ?? !declared) && !after.container;
  const toolchains = looks ? findToolchains(hostHere(settingsContext), snapshot, open(after)) : undefined;
  if (toolchains) after = withFields(withFields(after, toolchains.fields), fields);
  const workspace = declared && !wantsChange ? openOrExplain(host, snapshot, name, declared.setting) : open(after);
  requireGuardedPaths(workspace, flags, paths.home);
  await requireSandbox(host, snapshot, workspace);
  const outcome = !declared ? 'added' : isDeepStrictEqual(before, after) ? 'unchanged' : 'changed';
  return { workspace, before, after, outcome, toolchains: toolchains?.names, remark };
}

function writtenSetting(context: SettingsContext, name: string): JsonObject {
  const written = valueAt(openUserFiles(context)[0]?.data, ['workspaces', name]);
  return isObject(written) ? written : {};
}

function firstSetting(host: Host, snapshot: Snapshot, { name, folder }: Choice, flags: WorkspaceFlags): JsonObject {
  const write = flags.readOnly ? false : undefined;
  const { root } = openOrExplain(host, snapshot, name, parsed({ path: folder, write }));
  const others = declaredWorkspaces(snapshot);
  const nested = others.find(
    (other) => other.root !== root && (isWithin(other.root, root) || isWithin(root, other.root)),
  );
  if (nested) {
    throw new OperatorError(
      `${root} cannot be a workspace: it ${isWithin(nested.root, root) ? 'holds' : 'lies inside'} the workspace "${nested.name}". ` +
        `Share that one, or first run: ${host.installation.cli} workspace remove ${nested.name}`,
    );
  }
  // What the operator keeps from one agent in this folder is kept from the next.
  const siblings = others.filter((other) => other.root === root);
  const guarded = (list: 'hide' | 'readOnly'): string[] | undefined => {
    const paths = new Set(siblings.flatMap(({ setting }) => setting[list]).filter((path) => !path.startsWith('!')));
    return paths.size ? [...paths] : undefined;
  };
  // A reviewer needs the same programs, and the machine may have no other sandbox. The variables stay with the writer.
  const inherited = siblings.find(({ setting }) => setting.container)?.setting.container;
  const container = flags.readOnly && inherited ? given({ ...inherited, envFile: undefined }) : undefined;
  return {
    path: shortPath(root, host.home),
    ...given({ write, readOnly: guarded('readOnly'), hide: guarded('hide'), container }),
  };
}

function parsed(written: JsonObject): WorkspaceSetting {
  const { data, error } = workspaceSchema.safeParse(written);
  if (data) return data;
  const [issue] = error.issues;
  throw new OperatorError(`Nothing was changed: ${issue?.path.join('.')}: ${issue?.message}`);
}

function openOrExplain(host: Host, snapshot: Snapshot, name: string, setting: WorkspaceSetting): Workspace {
  try {
    return openWorkspace(host, snapshot, name, setting);
  } catch (error) {
    throw error instanceof SandboxError || error instanceof PathError ? new OperatorError(`${error.message}.`) : error;
  }
}

/** A guard that misses its file would fail in silence. */
function requireGuardedPaths({ root }: Workspace, { hide = [], protect = [] }: WorkspaceFlags, home: string): void {
  const missing = [...hide, ...protect]
    .filter((path) => !path.startsWith('!'))
    .map((path) => resolve(root, expandHome(path, home)))
    .find((path) => !existsSync(path));
  if (!missing) return;
  throw new OperatorError(
    `There is no ${missing}. Create it first. The paths of --hide and --protect start at ${root}.`,
  );
}
