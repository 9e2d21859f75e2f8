import type { HubLink } from '../link/link.ts';
import { AWAY_MS } from './errand.ts';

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

  mayBeBackSoon(host: string): boolean {
    return !this.#link.isOnline(host) && performance.now() - (this.#since.get(host) ?? this.#startedAt) < AWAY_MS;
  }
}
