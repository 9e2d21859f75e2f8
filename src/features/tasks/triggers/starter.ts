// As whom an event starts a task. The gate then judges that caller, as it does at any door.
//
// Invariant: only what the operator or the server alone brought about starts a task as the operator. Whatever a key
// set off stays that key's through every link of a chain, so `ask` and the auth hook hold to its end.

import type { Caller } from '../../../core/keys/caller.ts';
import type { Keyring } from '../../../core/keys/keyring.ts';
import { holderOf } from '../../../core/keys/relay.ts';
import type { StoredEvent } from '../../events/event.ts';

export interface Starter {
  caller: Caller;
  /** Whether the operator's `on` is enough. If not, the caller must be able to start the task directly. */
  isWired: boolean;
}

/** A host's event must have passed `on.hosts`. Undefined if it cannot be told who is behind the event. */
export function starterOf(event: StoredEvent, keyring: Pick<Keyring, 'main' | 'operator'>): Starter | undefined {
  const { raisedBy, cause, type } = event;
  if (raisedBy.kind === 'key') return { caller: raisedBy.caller, isWired: false };
  if (cause?.caller) return { caller: cause.caller, isWired: isEndOfRun(event) };
  if (raisedBy.kind === 'host') return { caller: { ...keyring.main, name: `host:${raisedBy.name}` }, isWired: true };
  const mayBeOfKey = event.audience !== undefined || /^(job|approval|task|node)\./.test(type);
  return mayBeOfKey ? undefined : { caller: keyring.operator, isWired: false };
}

/** Whose events wait together. The operator and the hosts have the id of `API_KEY`, which a rotation changes. */
export function senderOf({ isOperator, name, keyId }: Pick<Caller, 'isOperator' | 'name' | 'keyId'>): string {
  return isOperator ? 'operator' : `key ${name ?? keyId}`;
}

/** The audience of a sender's custom events. Undefined unless the sender is one of this machine's keys. */
export function audienceOfSender(sender: string, keyring: Pick<Keyring, 'main' | 'refresh'>): string | undefined {
  const callers = [keyring.main, ...keyring.refresh().map(({ caller }) => caller)];
  const caller = callers.find((one) => senderOf(one) === sender);
  return caller && holderOf(caller);
}

/** A key chooses what its job or node says, and can have a run fail before its start without any approval. */
function isEndOfRun({ type, cause }: StoredEvent): boolean {
  return type.startsWith('task.') && cause?.hasRun === true;
}
