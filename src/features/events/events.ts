import { randomUUID } from 'node:crypto';
import { messageOf, stackOf } from '../../base/errors/causes.ts';
import { EventStream } from '../../base/events/event-stream.ts';
import type { Logger } from '../../base/log/logger.ts';
import { type Database, StorageError } from '../../base/store/database.ts';
import { WindowCounter } from '../../base/system/window-counter.ts';
import { type NewEvent, type StoredEvent, sourceOf } from './event.ts';
import { type EventPage, type EventQuery, EventTable } from './event-table.ts';
import { hideIn } from './hide-secrets.ts';
import { dropOldEvents } from './retention.ts';
import type { EventSettings } from './settings.ts';

interface EventParts {
  database: Database;
  settings: { current: { settings: EventSettings } };
  logger: Logger;
  /** Hides the secrets that the server knows. */
  redact: (text: string) => string;
}

/** Whom the new events concern. */
type Audiences = ReadonlySet<string | undefined>;

const FIRST_SWEEP_MS = 5000;
const SWEEP_EVERY_MS = 10 * 60_000;
/** A sweep is due whenever this part of a share has been written. */
const SLACK = 1 / 16;

/** For the parts that use no signals. */
export type EventLog = Omit<Events<never>, keyof EventStream<never>>;

/**
 * The one stream. What is raised is stored, and can be read again from a cursor. What is published is a signal, such
 * as that a job has printed something: it only passes through, to those who subscribe.
 */
export class Events<Signal> extends EventStream<Signal> {
  /** What each key has sent. It is here so that a key has one allowance for all doors. */
  readonly sentThisMinute = new WindowCounter(60_000);
  readonly #parts: EventParts;
  readonly #table: EventTable;
  readonly #wakeUps: EventStream<Audiences>;
  readonly #companions: ((event: StoredEvent) => void)[] = [];
  readonly #holds = new Set<() => number | undefined>();
  #toWake = new Set<string | undefined>();
  #bytesSinceSweep = 0;
  #overfull: readonly string[] = [];
  #timer: NodeJS.Timeout;

  constructor(parts: EventParts) {
    const onError = (error: unknown): void => parts.logger.error(`A listener failed: ${stackOf(error)}`);
    super(onError);
    this.#parts = parts;
    this.#table = new EventTable(parts.database);
    this.#wakeUps = new EventStream(onError);
    this.#timer = setTimeout(() => this.sweep(), FIRST_SWEEP_MS).unref();
  }

  /** It joins the caller's transaction, so that no crash keeps a change without its event, or the reverse. */
  raise(event: NewEvent): StoredEvent {
    const now = Date.now();
    const { raisedBy = { kind: 'server' }, id = randomUUID(), time = new Date(now).toISOString() } = event;
    const data = hideIn(event.data, this.#parts.redact);
    const record = { ...event, data, raisedBy, id, time, source: event.source ?? sourceOf(raisedBy) };
    return this.#parts.database.transaction(() => {
      const { cursor, bytes } = this.#table.insert(record, now);
      const stored = { ...record, cursor };
      this.#bytesSinceSweep += bytes;
      this.#tellCompanions(stored);
      this.#wakeSoon(event.audience);
      return stored;
    });
  }

  /** It is on the disk when this returns, for an event that is then acknowledged. */
  raiseDurably(event: NewEvent): StoredEvent {
    return this.#parts.database.durably(() => this.raise(event));
  }

  findRepeat(repeatKey: string): StoredEvent | undefined {
    return this.#table.findRepeat(repeatKey);
  }

  /** The oldest first. */
  read(query: EventQuery): EventPage {
    return this.#table.page(query);
  }

  /** The cursor after which only new events come. */
  latest(audience?: string): number {
    return this.#table.endFor(audience);
  }

  /** Called after the commit, when there may be more to read. Returns the function that ends the subscription. */
  onStored(listener: (audiences: Audiences) => void): () => void {
    return this.#wakeUps.subscribe(listener);
  }

  /** For what must be stored with an event, in its transaction. A write that fails there undoes it all. */
  alongside(listener: (event: StoredEvent) => void): void {
    this.#companions.push(listener);
  }

  /** Events after this reader's cursor are not dropped for room, only for age. Returns the function that lets go. */
  keepAfter(cursor: () => number | undefined): () => void {
    this.#holds.add(cursor);
    return () => this.#holds.delete(cursor);
  }

  /** Whether this share is full of events that are being kept for a reader. */
  isFull(account: string): boolean {
    if (this.#overfull.includes(account)) this.sweep();
    return this.#overfull.includes(account);
  }

  sweep(): void {
    const { database, settings, logger } = this.#parts;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.sweep(), SWEEP_EVERY_MS).unref();
    this.#bytesSinceSweep = 0;
    try {
      const cursors = [...this.#holds].flatMap((cursor) => cursor() ?? []);
      this.#overfull = dropOldEvents(database, settings.current.settings.events, Math.min(...cursors));
    } catch (error) {
      logger.error(`Old events were not dropped: ${messageOf(error)}`);
    }
  }

  #tellCompanions(event: StoredEvent): void {
    for (const listener of this.#companions) {
      try {
        listener(event);
      } catch (error) {
        if (error instanceof StorageError) throw error;
        this.#parts.logger.error(`A listener of ${event.type} failed: ${stackOf(error)}`);
      }
    }
  }

  /** No transaction spans an `await`, so by then this one is over. */
  #wakeSoon(audience: string | undefined): void {
    const audiences = this.#toWake;
    const isDue = audiences.size > 0;
    audiences.add(audience);
    if (isDue) return;
    setImmediate(() => {
      this.#toWake = new Set();
      this.#wakeUps.publish(audiences);
      const { maxBytesPerKey, maxTotalBytes } = this.#parts.settings.current.settings.events;
      if (this.#bytesSinceSweep > Math.min(maxBytesPerKey, maxTotalBytes) * SLACK) this.sweep();
    });
  }
}
