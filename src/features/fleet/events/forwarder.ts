import { messageOf } from '../../../base/errors/causes.ts';
import { Rounds } from '../../../base/events/rounds.ts';
import { RELAYED_ID_PREFIX } from '../../../core/keys/relay.ts';
import type { EventPage } from '../../events/event-table.ts';
import type { HostFiles } from '../folders.ts';
import { joinIdOf } from '../keys/hub-keys.ts';
import { type HostLink, LinkError } from '../link/link.ts';
import type { FleetParts } from '../parts.ts';
import { ForwardingCursors } from './cursors.ts';
import { disclose } from './disclose.ts';
import { HOST_EVENTS, MAX_BATCH_EVENTS, type SentEvent } from './protocol.ts';

/** Each batch costs the hub a write to its disk. */
const GATHER_MS = 250;
const RETRY_MS = 3000;
const FULL_BATCH_BYTES = 256 * 1024;

interface ForwarderParts extends Pick<FleetParts, 'database' | 'events' | 'logger'> {
  files: HostFiles;
  link: HostLink;
}

/** Sends this host's events to its hub. While there are none, it has no timer and sends nothing. */
export class EventForwarder {
  readonly #parts: ForwarderParts;
  readonly #joinId: string;
  readonly #cursors: ForwardingCursors;
  readonly #rounds = new Rounds(() => this.#round());
  #isUnwanted = false;
  #timer: NodeJS.Timeout | undefined;
  #unsubscribe: (() => void) | undefined;

  constructor(parts: ForwarderParts) {
    this.#parts = parts;
    this.#joinId = joinIdOf(parts.files);
    this.#cursors = new ForwardingCursors(parts.database, 'hub');
  }

  open(): void {
    const { events, link } = this.#parts;
    // What happened before the host joined is not this hub's business.
    if (this.#cursors.get(this.#joinId) === undefined) {
      this.#cursors.keepOnly([]);
      this.#cursors.set(this.#joinId, events.latest());
    }
    this.#unsubscribe = events.onStored(() => this.#sendIn(GATHER_MS));
    link.on('online', () => {
      this.#isUnwanted = false;
      this.#sendIn(0);
    });
  }

  close(): void {
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
    clearTimeout(this.#timer);
  }

  #sendIn(ms: number): void {
    if (!this.#unsubscribe || this.#isUnwanted || !this.#parts.link.isOnline) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#rounds.request();
    }, ms).unref();
  }

  async #round(): Promise<void> {
    const { events, link, logger } = this.#parts;
    if (!this.#unsubscribe) return;
    try {
      const page = events.read({ after: this.#cursors.get(this.#joinId) ?? 0, limit: MAX_BATCH_EVENTS });
      const { batch, next } = this.#batchOf(page);
      if (batch.length > 0) await link.ask(HOST_EVENTS, { events: batch });
      if (!this.#unsubscribe) return;
      this.#cursors.set(this.#joinId, next);
      if (page.hasMissed) logger.warn('Some events were dropped here before the hub could be told of them.');
      if (page.hasMore || next < page.next) this.#sendIn(0);
    } catch (error) {
      // A hub of an earlier release. It is asked again when it next connects, as after its upgrade.
      this.#isUnwanted = error instanceof LinkError && error.kind === 'unsupported';
      logger.debug(`The hub did not take this host's events: ${messageOf(error)}`);
      this.#sendIn(RETRY_MS);
    }
  }

  #batchOf(page: EventPage): { batch: SentEvent[]; next: number } {
    const batch: SentEvent[] = [];
    let bytes = 0;
    for (const event of page.events) {
      const sent = disclose(event, `${RELAYED_ID_PREFIX}${this.#joinId}:`);
      if (!sent) continue;
      batch.push(sent);
      bytes += Buffer.byteLength(JSON.stringify(sent));
      if (bytes >= FULL_BATCH_BYTES) return { batch, next: event.cursor };
    }
    return { batch, next: page.next };
  }
}
