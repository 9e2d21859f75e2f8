import { EventEmitter } from 'node:events';
import type { Database } from '../../../base/store/database.ts';
import type { Tags } from '../names.ts';

/** A host that has joined. It is stored as JSON, so fields may be added but not changed. */
export interface HostRecord {
  name: string;
  /** Small letters and digits, new at each join. */
  joinId: string;
  tags: Tags;
  /** The queues that it takes jobs from, in the order of their names. */
  queues?: readonly string[] | undefined;
  joinedAt: number;
  /** When the certificate that it holds ends. */
  expiresAt: number;
  /** The fingerprint of the authority that signed that certificate. */
  authority?: string | undefined;
  /** What the host last said of itself, and when. */
  version?: string | undefined;
  lastSeen?: number | undefined;
  /** The operator has been told that it is away, and not yet of its return. */
  isAway?: true | undefined;
}

interface RosterEvents {
  removed: [host: HostRecord];
  /** Other keys may reach it now. */
  tagged: [name: string];
  /** It has joined with queues, or has been given others. */
  queues: [name: string];
}

/** The hosts of this hub. Every request reads them, so they are kept in memory too. */
export class Roster extends EventEmitter<RosterEvents> {
  readonly #database: Database;
  readonly #hosts = new Map<string, HostRecord>();
  /** Undefined after a change, until it is next asked for. */
  #sorted: readonly HostRecord[] | undefined;

  constructor(database: Database) {
    super();
    // Each open request listens for new tags.
    this.setMaxListeners(0);
    this.#database = database;
    for (const { record } of database.all<{ record: string }>('SELECT record FROM fleet_hosts')) {
      const host: HostRecord = JSON.parse(record);
      this.#hosts.set(host.name, host);
    }
  }

  get(name: string): HostRecord | undefined {
    return this.#hosts.get(name);
  }

  /** In the order of their names. */
  all(): readonly HostRecord[] {
    this.#sorted ??= [...this.#hosts.values()].sort((one, other) => (one.name < other.name ? -1 : 1));
    return this.#sorted;
  }

  /** The queues that have a host, in the order of their names. */
  queues(): string[] {
    return [...new Set(this.all().flatMap((host) => host.queues ?? []))].sort();
  }

  membersOf(queue: string): HostRecord[] {
    return this.all().filter((host) => host.queues?.includes(queue));
  }

  /** `alongside` writes to the database in the same transaction. */
  add(host: HostRecord, alongside?: () => void): void {
    this.#database.durably(() => {
      alongside?.();
      this.#database.run('INSERT INTO fleet_hosts VALUES (?, ?)', host.name, JSON.stringify(host));
    });
    this.#hosts.set(host.name, host);
    this.#sorted = undefined;
    if (host.queues?.length) this.emit('queues', host.name);
  }

  /** Does nothing for a host that has gone meanwhile. */
  amend(name: string, changes: Partial<Omit<HostRecord, 'name' | 'joinId'>>): void {
    const before = this.#hosts.get(name);
    if (!before) return;
    const host = { ...before, ...changes };
    this.#database.run('UPDATE fleet_hosts SET record = ? WHERE name = ?', JSON.stringify(host), name);
    this.#hosts.set(name, host);
    this.#sorted = undefined;
    if (changes.tags) this.emit('tagged', name);
    if (changes.queues) this.emit('queues', name);
  }

  remove(host: HostRecord): void {
    this.#database.durably(() => this.#database.run('DELETE FROM fleet_hosts WHERE name = ?', host.name));
    this.#hosts.delete(host.name);
    this.#sorted = undefined;
    this.emit('removed', host);
  }
}
