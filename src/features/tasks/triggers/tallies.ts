const MINUTE_MS = 60_000;
const MOST_KEPT = 10_000;

/** What one sender's events have done to one task within a minute. */
export interface Tally {
  since: number;
  starts: number;
  /** Whether the operator has been told of an event that started nothing. Once a minute is enough. */
  isTold: boolean;
}

export class Tallies {
  readonly #tallies = new Map<string, Tally>();

  /** `time` is the event's own, so that those which have piled up while the server was down are no flood. */
  of(task: string, sender: string, time: number): Tally {
    const key = `${task} ${sender}`;
    const known = this.#tallies.get(key);
    if (known && Math.abs(time - known.since) < MINUTE_MS) return known;
    const tally = { since: time, starts: 0, isTold: false };
    this.#tallies.delete(key);
    this.#tallies.set(key, tally);
    const [oldest = ''] = this.#tallies.keys();
    if (this.#tallies.size > MOST_KEPT) this.#tallies.delete(oldest);
    return tally;
  }
}
