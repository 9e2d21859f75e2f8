// Invariant: an event's source is the name that the broker proved. All else in it is the host's own claim.

import { ApiError } from '../../../base/errors/api-error.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { holderOf } from '../../../core/keys/relay.ts';
import type { NewEvent } from '../../events/event.ts';
import { accountOf } from '../../events/event-table.ts';
import { reachOf } from '../hub/reach.ts';
import type { HostRecord, Roster } from '../hub/roster.ts';
import { mainKeyId } from '../keys/main-key-id.ts';
import { tooBusy } from '../link/failures.ts';
import type { HubLink } from '../link/link.ts';
import type { FleetParts } from '../parts.ts';
import { parseSelector } from '../selector.ts';
import { ForwardingCursors } from './cursors.ts';
import { HOST_EVENTS, type SentEvent, sentEventSchema } from './protocol.ts';

const WINDOW_MS = 10_000;
const EVENTS_PER_WINDOW = 2000;
/** A small batch takes a write to the disk all the same. */
const LEAST_COST = 20;
/** No key has this id, so the event starts nothing, not even with the trust that its host may have. */
const NO_KEY: Caller = { keyId: 'unknown', owner: 'unknown' };

interface HostEventParts extends Pick<FleetParts, 'context' | 'database' | 'events' | 'keyring'> {
  roster: Roster;
  link: HubLink;
}

/** Takes the hosts' events into the hub's log, each once. */
export class HostEvents {
  readonly #parts: HostEventParts;
  readonly #cursors: ForwardingCursors;
  readonly #spent = new Map<string, number>();
  #spentSince = 0;

  constructor(parts: HostEventParts) {
    this.#parts = parts;
    this.#cursors = new ForwardingCursors(parts.database, 'host');
  }

  open(): void {
    const { link, roster } = this.#parts;
    this.#cursors.keepOnly(roster.all().map(({ joinId }) => joinId));
    link.answer(HOST_EVENTS, (name, { events }) => {
      const host = roster.get(name);
      if (host) this.#take(host, events);
      return {};
    });
  }

  /** By its tags as they are now. A host that has left, or a selector that is not valid, matches nothing. */
  isAmong(name: string, selector: string): boolean {
    const host = this.#parts.roster.get(name);
    try {
      return host !== undefined && parseSelector(selector).matches(host);
    } catch (error) {
      if (error instanceof ApiError) return false;
      throw error;
    }
  }

  /** After a refusal the host keeps its events, and sends them again. */
  #take(host: HostRecord, batch: readonly unknown[]): void {
    const { database, events, keyring } = this.#parts;
    const raisedBy = { kind: 'host', name: host.name } as const;
    this.#spend(host.name, Math.max(LEAST_COST, batch.length));
    if (events.isFull(accountOf({ raisedBy, audience: undefined }))) throw tooBusy("this host's events fill its share");
    const sent = batch.flatMap((event) => sentEventSchema.safeParse(event).data ?? []);
    keyring.refresh();
    if (keyring.fault && sent.some(({ key }) => key)) throw tooBusy("the hub's keys.json is invalid");
    const callers = new Map(
      [...new Set(sent.flatMap(({ key }) => key ?? []))].map((id) => [id, this.#callerOf(id, host)]),
    );
    database.durably(() => {
      let last = this.#cursors.get(host.joinId) ?? 0;
      for (const event of sent) {
        if (event.cursor <= last) continue;
        events.raise({ ...eventOf(event, event.key === undefined ? undefined : callers.get(event.key)), raisedBy });
        last = event.cursor;
      }
      this.#cursors.set(host.joinId, last);
    });
  }

  /** A host can speak only of a key that reaches it. */
  #callerOf(id: string, host: HostRecord): Caller {
    const { keyring } = this.#parts;
    if (id === mainKeyId(this.#parts)) return keyring.main;
    const named = keyring.refresh().find(({ caller }) => caller.keyId === id)?.caller;
    return named && reachOf(this.#parts, named)(host) ? named : NO_KEY;
  }

  #spend(name: string, cost: number): void {
    if (performance.now() - this.#spentSince > WINDOW_MS) {
      this.#spent.clear();
      this.#spentSince = performance.now();
    }
    const spent = (this.#spent.get(name) ?? 0) + cost;
    if (spent > EVENTS_PER_WINDOW) throw tooBusy('this host sends too many events at a time');
    this.#spent.set(name, spent);
  }
}

function eventOf({ id, type, time, subject, data, hasRun }: SentEvent, caller: Caller | undefined): NewEvent {
  const audience = caller && caller !== NO_KEY ? holderOf(caller) : undefined;
  return { id, type, time, subject, data, audience, cause: { caller, hasRun } };
}
