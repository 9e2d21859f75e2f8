// A sandbox's mounts with its guards on top. It only looks, so the CLI may ask for it too.

import { join } from 'node:path';
import { isWithin, realPath } from '../../paths/route.ts';
import { freshSurvey } from '../../workspace/fresh-survey.ts';
import { type LinkedWorktree, SHARED_PARTS } from '../../workspace/git/linked-worktree.ts';
import type { Survey } from '../../workspace/survey.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { type Confinement, type GuardTerms, SandboxError } from '../confiner.ts';
import { layOut } from '../mounts/layout.ts';
import type { Mount, MountTable } from '../mounts/mount-table.ts';
import type { Guard } from './guard.ts';
import { GuardPlan } from './guard-plan.ts';
import { type LocatedGuard, locateDefaults, locateListed, lookAt } from './locate.ts';

/** bubblewrap takes 9,000 arguments. */
const MAX_MOUNTS = 1500;
const GLOB = /[*?]|\[.*\]|\{.*,.*\}/;

export interface GuardedLayout {
  table: MountTable;
  /** The mounts that the sandbox has without guards. */
  plain: ReadonlySet<Mount>;
  plan: GuardPlan;
  survey: Survey | undefined;
  /** The real paths of the folders in which it needs traces. */
  folders: string[];
}

/** `kept` are the guards of links that a running command may have taken away. It may throw `SandboxNotReady`. */
export function layOutGuards(
  confinement: Confinement,
  terms: GuardTerms,
  cwd: string,
  kept: readonly LocatedGuard[],
): GuardedLayout {
  const { workspace } = terms;
  const table = layOut(confinement, cwd);
  const plain = new Set(table.mounts());
  const granted = confinement.write.map(realPath);
  const guards = [
    ...terms.readOnly.map((path) => listed(path, 'readOnly')),
    ...terms.hide.map((path) => listed(path, 'hidden')),
    ...kept,
  ];
  const survey = workspace && freshSurvey(workspace);
  const folders = [...granted];
  if (workspace && survey) {
    const { root } = workspace;
    guards.push(...locateDefaults(survey.guards, root), ...hideNeighbours(table, workspace));
    const { linked } = survey;
    if (linked && !isWithin(linked.common, ...terms.rivals.filter((folder) => folder !== root))) {
      granted.push(...showSharedPart(table, linked, workspace));
      folders.push(linked.gitFolder);
    }
    folders.push(root);
  }
  const plan = new GuardPlan(table, granted, guards);
  if (table.mounts().length > MAX_MOUNTS) {
    throw new SandboxError(`it needs over ${MAX_MOUNTS} mounts; protect whole folders in place of the files in them`);
  }
  return { table, plain, plan, survey, folders: [...new Set(folders)] };
}

function listed(path: string, protection: Guard['protection']): LocatedGuard {
  const guard = locateListed({ path, protection, placeholder: 'folder' });
  const real = guard.real ?? path;
  if (GLOB.test(real.slice(lookAt(real).reached.length))) {
    throw new SandboxError(`"readOnly" and "hide" take no patterns, and ${path} does not exist; name each path`);
  }
  return guard;
}

/** Those outside its folder are covered at once, in a way that lets deeper grants through. */
function hideNeighbours(table: MountTable, { root, neighbours }: Workspace): LocatedGuard[] {
  for (const folder of neighbours) {
    if (!isWithin(folder, root) && table.shows(folder) && lookAt(folder).reached === folder) table.set(folder, 'empty');
  }
  const inner = neighbours.filter((folder) => isWithin(folder, root));
  return inner.map((path) => locateListed({ path, protection: 'hidden' }));
}

/** Gives the folders that it has made writable. */
function showSharedPart(table: MountTable, { common, gitFolder }: LinkedWorktree, workspace: Workspace): string[] {
  const isFolder = (path: string): boolean => {
    const { reached, stat } = lookAt(path);
    return reached === path && stat?.isDirectory() === true;
  };
  const parts = [gitFolder, ...SHARED_PARTS.map((name) => join(common, name))];
  const written = workspace.setting.write ? parts.filter(isFolder) : [];
  table.set(common, 'read');
  for (const path of written) table.set(path, 'write');
  return written;
}
