import { setImmediate as nextTurn } from 'node:timers/promises';
import type { EventPage, EventQuery } from './event-table.ts';
import type { EventLog } from './events.ts';

/** The first page that has something to tell, or an empty one once `signal` has aborted. */
export async function nextPage(events: EventLog, query: EventQuery, signal: AbortSignal): Promise<EventPage> {
  let page = events.read(query);
  while (page.events.length === 0 && !page.hasMissed && (page.hasMore || !signal.aborted)) {
    await (page.hasMore ? nextTurn() : wakeUp(events, query.audience, signal));
    page = events.read({ ...query, after: page.next });
  }
  return page;
}

/** The same, but it waits no longer than `ms`. */
export async function pageWithin(
  events: EventLog,
  query: EventQuery,
  ms: number,
  signal: AbortSignal,
): Promise<EventPage> {
  if (ms === 0) return nextPage(events, query, AbortSignal.abort());
  const timeUp = new AbortController();
  const timer = setTimeout(() => timeUp.abort(), ms);
  try {
    return await nextPage(events, query, AbortSignal.any([signal, timeUp.signal]));
  } finally {
    clearTimeout(timer);
  }
}

function wakeUp(events: EventLog, audience: string | undefined, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      unsubscribe();
      signal.removeEventListener('abort', wake);
      resolve();
    };
    const unsubscribe = events.onStored((audiences) => {
      if (audience === undefined || audiences.has(audience)) wake();
    });
    signal.addEventListener('abort', wake);
  });
}
