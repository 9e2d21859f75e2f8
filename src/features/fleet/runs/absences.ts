import { setTimeout as sleep } from 'node:timers/promises';
import type { HostRecord } from '../hub/roster.ts';
import type { HubLink } from '../link/link.ts';
import { AWAY_MS } from './errand.ts';

/** How long after its start a hub holds a new run for hosts that are still finding their way back. */
const COMING_BACK_MS = 5000;
export const RETURN_POLL_MS = 100;

/** Tells a host that has just gone, as when the hub or its broker restarts, from one that has long been away. */
export class Absences {
  readonly #link: HubLink;
  readonly #since = new Map<string, number>();
  readonly #startedAt = performance.now();

  constructor(link: HubLink) {
    this.#link = link;
    link.on('offline', (host) => this.#since.set(host, performance.now()));
    link.on('online', (host) => this.#since.delete(host));
  }

  /** Without this wait, a run right after a restart would call healthy hosts offline. */
  async untilBackAfterStart(hosts: readonly HostRecord[]): Promise<void> {
    const isAwaited = ({ name, lastSeen, isAway }: HostRecord): boolean =>
      lastSeen !== undefined && !isAway && !this.#since.has(name) && !this.#link.isOnline(name);
    while (performance.now() - this.#startedAt < COMING_BACK_MS && hosts.some(isAwaited)) await sleep(RETURN_POLL_MS);
  }

  mayBeBackSoon(host: string): boolean {
    return !this.#link.isOnline(host) && performance.now() - (this.#since.get(host) ?? this.#startedAt) < AWAY_MS;
  }
}
