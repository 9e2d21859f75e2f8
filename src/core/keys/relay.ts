// Keys that live at a hub. The fleet says what each may do, and the gate holds it to that as it does any key.

import type { Caller } from './caller.ts';
import type { KeyScope } from './scope.ts';

/** All of a hub's keys have this one owner, so that together they take one key's share of the slots and the disk. */
export const HUB_OWNER = 'hub';
export const RELAYED_ID_PREFIX = 'hub:';

export interface Relay {
  /** Undefined if the key has ended, or the hub has not told of it yet. */
  scopeOf(keyId: string): KeyScope | undefined;
  hasEnded(keyId: string): boolean;
  /** Whether the hub has vouched for the key within the last moments. If not, it is asked. */
  isConfirmed(keyId: string): boolean;
}

/** On a machine that is no host, whatever a hub left behind is over. */
export const NO_RELAY: Relay = { scopeOf: () => undefined, hasEnded: () => true, isConfirmed: () => false };

export function isRelayed({ keyId }: Pick<Caller, 'keyId'>): boolean {
  return keyId.startsWith(RELAYED_ID_PREFIX);
}

/** What keeps one key's things from another's, though a hub's keys share an owner. Its `API_KEY` keeps them when rotated. */
export function holderOf({ keyId, owner }: Pick<Caller, 'keyId' | 'owner'>): string {
  return owner === HUB_OWNER ? keyId.replace(/(?<=:main:)\w+$/, '') : owner;
}

/** Whose audit quota an entry counts against. The operator and their schedules have none. */
export function auditAccountOf(caller: Caller): string | undefined {
  if (caller.isOperator) return undefined;
  return isRelayed(caller) ? HUB_OWNER : caller.keyId;
}
