import { LONGEST_CHAIN } from '../../../core/gate/chain.ts';
import { SERVER_TYPES, type StoredEvent } from '../../events/event.ts';
import { fitsPattern } from '../../events/type-filter.ts';
import type { Task } from '../settings.ts';
import { isAmong } from './fields.ts';
import { LOOP_MINUTES } from './pace.ts';
import type { Trigger } from './settings.ts';

/** The reasons of the failed run that is left where a chain is cut. */
const CUT_REASONS = ['event_loop', 'too_many_events'] as const;

export interface Cut {
  reason: (typeof CUT_REASONS)[number];
  message: string;
}

const TYPES_OF_A_RUN = SERVER_TYPES.filter((type) => /^(job|task)\./.test(type));

/** The tasks that led to the event, the first one first. */
export function chainOf({ raisedBy, cause, data }: StoredEvent): string[] {
  const own = raisedBy.kind === 'server' && typeof data.task === 'string' ? [data.task] : [];
  return [...new Set([...(cause?.chain ?? []), ...own])];
}

/** Such an event starts nothing, or the report of a loop would keep the loop going. */
export function tellsOfCut({ raisedBy, data }: StoredEvent): boolean {
  return raisedBy.kind !== 'key' && CUT_REASONS.some((reason) => reason === data.reason);
}

export function cutOfLoop(name: string, chain: readonly string[]): Cut | undefined {
  const path = [...chain, name].join(' -> ');
  if (chain.includes(name)) {
    return { reason: 'event_loop', message: `A loop of events was cut: ${path}. Narrow "on" of one of these tasks.` };
  }
  if (chain.length < LONGEST_CHAIN) return undefined;
  return { reason: 'event_loop', message: `A chain of more than ${LONGEST_CHAIN} tasks was cut: ${path}.` };
}

export function cutOfUnseenLoop({ maxPerMinute }: Trigger): Cut {
  const message =
    `For ${LOOP_MINUTES} minutes, new events have started it ${maxPerMinute} times a minute. That looks like a loop, ` +
    'so this one started nothing. If it is no loop, raise "on.maxPerMinute".';
  return { reason: 'too_many_events', message };
}

/** The shortest way by which the task's runs would start it again, as far as the settings show. */
export function findLoop(start: string, tasks: Readonly<Record<string, Task>>): string[] | undefined {
  const paths = new Map([[start, [start]]]);
  for (const [name, path] of paths) {
    for (const [next, task] of Object.entries(tasks)) {
      if (!follows(task, name)) continue;
      if (next === start) return [...path, start];
      if (!paths.has(next)) paths.set(next, [...path, next]);
    }
  }
  return undefined;
}

/** With a condition on anything but the task's name, there may be no loop. */
function follows({ on }: Task, name: string): boolean {
  if (!on || on.hosts !== undefined || !TYPES_OF_A_RUN.some((type) => fitsPattern(type, on.event))) return false;
  return Object.entries(on.where).every(([field, wanted]) => field === 'task' && isAmong(name, [wanted].flat()));
}
