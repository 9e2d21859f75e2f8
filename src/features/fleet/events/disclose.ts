// What a host tells its hub. The hub may not read the host's own jobs, so their events must not show them either.

import type { StoredEvent } from '../../events/event.ts';
import type { SentEvent } from './protocol.ts';

/** What happened, with nothing that a caller chose and no text that could quote the settings. */
const OUTLINE = ['job', 'state', 'task', 'trigger', 'attempt', 'exitCode', 'signal', 'reason', 'retriedAs'];

/** Undefined if the event stays here. `keyPrefix` begins the ids of this hub's keys. */
export function disclose(event: StoredEvent, keyPrefix: string): SentEvent | undefined {
  const { cursor, id, type, time, subject, data, raisedBy, cause, audience } = event;
  // A machine may be a hub too, even its own.
  if (raisedBy.kind === 'host') return undefined;
  const caller = raisedBy.kind === 'key' ? raisedBy.caller : cause?.caller;
  const head = { cursor, id, type, time, hasRun: cause?.hasRun };
  if (caller && audience?.startsWith(keyPrefix)) {
    // A queue's job is the hub's own, which raises these itself. A second set would pass for a second job.
    if (type.startsWith('job.') && data.queue !== undefined) return undefined;
    return { ...head, subject, data, key: caller.keyId.slice(keyPrefix.length) };
  }
  const isOfTask = type.startsWith('task.');
  // A hub that trusts this host has not thereby trusted each narrow key of it.
  if (caller?.name !== undefined && !(isOfTask && cause?.hasRun)) return undefined;
  if (raisedBy.kind === 'key' && type.startsWith('custom.')) return { ...head, subject, data };
  const outline = Object.fromEntries(Object.entries(data).filter(([field]) => OUTLINE.includes(field)));
  return { ...head, subject: isOfTask ? subject : undefined, data: outline };
}
