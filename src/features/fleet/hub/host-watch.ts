// Invariant: a round makes at most one message of each kind, however many hosts it is about.

import { messageOf } from '../../../base/errors/causes.ts';
import type { RenewalFailure } from '../renewal/failure.ts';
import type { HubParts } from './hub.ts';
import type { HostRecord } from './roster.ts';

const DEFAULT_ROUND_MS = 60_000;
/** A host that is lost again within this many rounds of its return must then stay as long to count as back. */
const UNSTEADY_ROUNDS = 60;

/** What is known of a host since the hub started. It is counted in rounds, so a hub that slept blames nobody. */
interface Course {
  /** The first round that found it as it is now, online or offline. */
  sameSince?: number | undefined;
  returnedAt?: number;
  isUnsteady?: boolean;
}

/** Tells the operator of hosts that stay away, of their return, and of certificates that are not renewed. */
export class HostWatch {
  readonly #parts: HubParts;
  readonly #courses = new Map<string, Course>();
  readonly #overdue = new Map<string, RenewalFailure>();
  #round = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(parts: HubParts) {
    this.#parts = parts;
    const startOver = (name: string): void => {
      this.#courseOf(name).sameSince = undefined;
    };
    parts.link.on('online', startOver).on('offline', startOver);
    parts.roster.on('removed', ({ name }) => {
      this.#courses.delete(name);
      this.#overdue.delete(name);
    });
  }

  open(): void {
    const { setup, logger } = this.#parts;
    this.#timer = setInterval(() => {
      try {
        this.#look();
      } catch (error) {
        logger.error(`The notifiers could not be told of the hosts: ${messageOf(error)}`);
      }
    }, setup.awayAfterMs ?? DEFAULT_ROUND_MS).unref();
  }

  close(): void {
    clearInterval(this.#timer);
  }

  noteFailure(failure: RenewalFailure): void {
    if (failure.host) this.#overdue.set(failure.host, failure);
    else this.#parts.alerts.certificateFailed({ holder: 'hub', ...failure });
  }

  #look(): void {
    const { roster, link } = this.#parts;
    this.#round++;
    // A host that has never connected has not gone away.
    const hosts = roster.all().filter(({ lastSeen }) => lastSeen !== undefined);
    const lasting = hosts.filter((host) => this.#hasLasted(host));
    this.#tellAway(lasting.flatMap(({ name, isAway }) => (!isAway && !link.isOnline(name) ? name : [])));
    this.#tellReturned(lasting.flatMap(({ name, isAway }) => (isAway && link.isOnline(name) ? name : [])));
    this.#tellOverdue();
  }

  #hasLasted({ name, isAway }: HostRecord): boolean {
    const course = this.#courseOf(name);
    course.sameSince ??= this.#round;
    return this.#round - course.sameSince >= (isAway && course.isUnsteady ? UNSTEADY_ROUNDS : 1);
  }

  #tellAway(names: readonly string[]): void {
    if (names.length === 0) return;
    const { database, roster, link, alerts } = this.#parts;
    database.transaction(() => {
      alerts.hostsAway(names.map((name) => ({ name, cause: link.fault ?? link.faultOf(name) })));
      for (const name of names) roster.amend(name, { isAway: true });
    });
    for (const course of names.map((name) => this.#courseOf(name))) {
      course.isUnsteady = course.returnedAt !== undefined && this.#round - course.returnedAt < UNSTEADY_ROUNDS;
    }
  }

  #tellReturned(names: readonly string[]): void {
    if (names.length === 0) return;
    const { database, roster, alerts } = this.#parts;
    database.transaction(() => {
      alerts.hostsReturned(names);
      for (const name of names) roster.amend(name, { isAway: undefined });
    });
    for (const name of names) this.#courseOf(name).returnedAt = this.#round;
  }

  #tellOverdue(): void {
    const [soonest] = [...this.#overdue.values()].sort((one, other) => one.expiresAt - other.expiresAt);
    if (!soonest) return;
    const { expiresAt, message } = soonest;
    this.#parts.alerts.certificateFailed({ holder: 'hosts', hosts: [...this.#overdue.keys()], expiresAt, message });
    this.#overdue.clear();
  }

  #courseOf(name: string): Course {
    const course = this.#courses.get(name) ?? {};
    this.#courses.set(name, course);
    return course;
  }
}
