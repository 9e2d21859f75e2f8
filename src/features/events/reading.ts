// What every door shares when it reads the stream for a caller.

import { ApiError } from '../../base/errors/api-error.ts';
import type { Caller } from '../../core/keys/caller.ts';
import { holderOf } from '../../core/keys/relay.ts';
import { cursorAt } from './event-table.ts';
import type { EventLog } from './events.ts';
import { EVENTS_GUIDE } from './schemas.ts';

export const MISSED = {
  missed: true,
  hint: 'Some events after your cursor were dropped, for age or for room. Look up the state that you need, then read on.',
};

/** Undefined for the operator, who sees all. */
export function audienceOf(caller: Caller): string | undefined {
  return caller.isOperator ? undefined : holderOf(caller);
}

export function cursorOf(events: EventLog, text = '0', audience?: string): number {
  if (text === 'now') return events.latest(audience);
  const cursor = Number(text);
  if (cursor <= Math.max(events.latest(), cursorAt(Date.now()))) return cursor;
  throw new ApiError(400, 'invalid_query', `the cursor ${text} lies ahead of all that this server has given`, {
    hint: 'Send ?after=now for new events, or leave it out for all that are kept.',
    skill: EVENTS_GUIDE,
  });
}
