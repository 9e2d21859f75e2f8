// A task remembers its line by a note, which outlives a new name and any edit of its other keys.

import { isDeepStrictEqual } from 'node:util';
import { parse } from 'jsonc-parser';
import type { JsonFile } from '../../../base/config/json-file.ts';
import { valueAt } from '../../../base/config/json-object.ts';
import { jsonDigest } from '../../../base/system/json-digest.ts';
import type { Task } from '../../../features/tasks/settings.ts';
import type { Entry } from './parse.ts';

export const MARK = '_crontab';

/** A digest of when and what the line runs, and after a dot one of its variables. */
export function markOf({ cron, command, stdin, variables }: Entry): string {
  return `${digest([cron, command.trimEnd(), stdin])}.${digest([...variables].sort())}`;
}

function digest(value: unknown): string {
  return jsonDigest(value, 'hex').slice(0, 12);
}

export interface Earlier {
  name: string;
  hasOtherVariables: boolean;
}

/** The task that each entry has become already. One task stands for one entry, since variables can set two apart. */
export function findEarlier(
  entries: readonly Entry[],
  tasks: Readonly<Record<string, Task>>,
  files: readonly JsonFile[],
): Map<Entry, Earlier> {
  const withNotes: unknown[] = files.map(({ text }) => parse(text));
  const unclaimed = new Map(
    Object.entries(tasks).map(([name, task]) => {
      const mark = withNotes.map((data) => valueAt(data, ['tasks', name, MARK])).find(Boolean);
      return [name, { task, mark: String(mark ?? '') }];
    }),
  );
  const found = new Map<Entry, Earlier>();
  const claim = (
    hasOtherVariables: boolean,
    fits: (entry: Entry, own: string, task: Task, mark: string) => boolean,
  ) => {
    for (const entry of entries.filter((one) => !found.has(one))) {
      const own = markOf(entry);
      const name = [...unclaimed].find(([, { task, mark }]) => fits(entry, own, task, mark))?.[0];
      if (name === undefined) continue;
      found.set(entry, { name, hasOtherVariables });
      unclaimed.delete(name);
    }
  };
  claim(false, (_entry, own, _task, mark) => mark === own);
  claim(true, (_entry, own, _task, mark) => mark.split('.')[0] === own.split('.')[0]);
  claim(false, (entry, _own, task) => wasMovedByHand(entry, task));
  return found;
}

function wasMovedByHand({ cron, command, stdin }: Entry, task: Task): boolean {
  const isSameCommand =
    isDeepStrictEqual(task.args.slice(1), ['-c', command]) || task.args.join(' ') === command.trim();
  return task.cron?.toLowerCase() === cron && task.stdin === stdin && isSameCommand;
}
