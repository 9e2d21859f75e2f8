// Where a job's patterns may look. A caller's reach what it could read as files, and the operator's reach the job's folder.

import { join } from 'node:path';
import { ownValue } from '../../../base/config/json-object.ts';
import type { Moment } from '../../../core/gate/verdict.ts';
import { looseName } from '../../../core/paths/loose-name.ts';
import { fixedRoute, isWithin, PathError, realPath } from '../../../core/paths/route.ts';
import { confinementOf } from '../../../core/sandbox/confinement.ts';
import type { FullSandbox } from '../../../core/sandbox/full-sandbox.ts';
import { layOut } from '../../../core/sandbox/mounts/layout.ts';
import { realPathIfAny, writableFolders } from '../../../core/sandbox/writable-folders.ts';
import { areasOf } from '../../files/grants.ts';
import { type Area, openArea, protectionInEntry } from '../../files/open-area.ts';
import type { Job } from '../../jobs/job.ts';
import type { ArtifactParts } from './artifacts.ts';
import { NotKept, notReadable } from './errors.ts';
import { Pattern } from './names.ts';

/** As much of a job as says what it may keep. */
export type Wish = Pick<Job, 'artifacts' | 'task' | 'cwd' | 'sandbox'>;

/** Where the search for one pattern goes. */
export interface Reach {
  pattern: string;
  /** The real path of the job's folder. */
  folder: string;
  area: Area;
  /** Whether the job's sandbox showed it the file at this real path. */
  wasShown(real: string): boolean;
}

/** The operator chose the patterns. A task's run counts only while the settings name each of them. */
export function isOperatorsWish({ settings }: ArtifactParts, { caller }: Moment, wish: Wish): boolean {
  const named = wish.task && ownValue(settings.current.settings.tasks, wish.task.name)?.artifacts;
  if (named && wish.artifacts?.every((pattern) => named.includes(pattern))) return true;
  return caller.isOperator === true && wish.sandbox?.workspace === undefined;
}

/** It throws unless every pattern may look somewhere. */
export async function reachOf(parts: ArtifactParts, moment: Moment, wish: Wish): Promise<Reach[]> {
  const { artifacts: patterns = [] } = wish;
  if (isOperatorsWish(parts, moment, wish)) {
    const own = ownFolder(moment, wish);
    return patterns.map((pattern) => ({ ...own, pattern }));
  }
  const { settings } = parts.settings.current;
  const names = areasOf(settings, moment.scope, moment.caller).map(({ name }) => name);
  // One that cannot be opened cannot be read, and is no reason to refuse the others.
  const opened = await Promise.allSettled(names.map((name) => openArea(moment, settings, name)));
  const areas = opened.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  const open = areas.map(({ name }) => name);
  const closed = names.filter((name) => !open.includes(name));
  const folder = realPath(wish.cwd);
  return patterns.map((pattern) => {
    const start = join(folder, ...Pattern.of(pattern).fixedStart);
    const area = areas.find(({ root, protectionAt }) => isWithin(start, root) && protectionAt(start) !== 'hidden');
    if (!area) throw notReadable(pattern, open, closed);
    return { pattern, folder, area, wasShown: () => true };
  });
}

function ownFolder(moment: Moment, { cwd, task, sandbox }: Wish): Omit<Reach, 'pattern'> {
  const root = fixedFolder(moment, cwd);
  const protectionAt = protectionInEntry(moment);
  const hidden = (sandbox?.hide ?? []).flatMap((path) => [path, ...realPathIfAny(path)]).map(looseName);
  const area: Area = {
    name: task ? `task:${task.name}` : 'job:folder',
    write: false,
    isWorkspace: false,
    root,
    rootLinks: [],
    sizeLimit: { bytes: 0, setting: 'maxFileBytes' },
    protectionAt: (real) => (isWithin(looseName(real), ...hidden) ? 'hidden' : protectionAt(real)),
  };
  return { folder: root, area, wasShown: sandbox ? shownBy(moment, sandbox, cwd) : () => true };
}

function fixedFolder({ host, snapshot }: Moment, cwd: string): string {
  try {
    return fixedRoute(cwd, writableFolders(host, snapshot)).real;
  } catch (error) {
    if (!(error instanceof PathError)) throw error;
    throw new NotKept('its folder lies behind a link that a command could replace. Tell the operator.');
  }
}

/** A sandbox covers more than its `hide` list: the home and /tmp, for one, even where it starts in them. */
function shownBy({ host, snapshot }: Moment, { read, write, image }: FullSandbox, cwd: string): Reach['wasShown'] {
  const sandbox = { read: [...read], write: [...write], container: image === undefined ? undefined : { image } };
  const table = layOut(confinementOf(host, snapshot, { sandbox, cwd }), cwd);
  return (real) => table.shows(real);
}
