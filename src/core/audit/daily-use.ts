import { DAY_MS } from '../../base/config/units.ts';

/** How many bytes each account has written today, by UTC. */
export class DailyUse {
  readonly #bytes = new Map<string, number>();
  #day = 0;

  of(account: string): number {
    const today = Math.floor(Date.now() / DAY_MS);
    if (today !== this.#day) this.#bytes.clear();
    this.#day = today;
    return this.#bytes.get(account) ?? 0;
  }

  add(account: string, bytes: number): void {
    this.#bytes.set(account, this.of(account) + bytes);
  }
}

export function secondsLeftToday(): number {
  return Math.ceil((DAY_MS - (Date.now() % DAY_MS)) / 1000);
}
