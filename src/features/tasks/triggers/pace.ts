const MINUTE_MS = 60_000;
/** After so many full minutes in a row, each with events that were new, it is taken for a loop. */
export const LOOP_MINUTES = 10;

interface Minute {
  since: number;
  starts: number;
  /** Whether it filled up with no backlog. A burst leaves one, but a loop makes each event only after a run. */
  isLikeLoop: boolean;
  /** How many such minutes came right before it. */
  streak: number;
}

/** Counts the runs that one sender's events start of one task. It goes by this server's clock, never by a host's. */
export class Pace {
  readonly #minutes = new Map<string, Minute>();

  /** What becomes of an event that was stored at `storedAt`. */
  judge(key: string, maxPerMinute: number, storedAt: number): 'start' | 'wait' | 'cut' {
    const minute = this.#minuteOf(key);
    if (minute.starts < maxPerMinute) return 'start';
    minute.isLikeLoop = storedAt >= minute.since;
    if (!minute.isLikeLoop || minute.streak + 1 < LOOP_MINUTES) return 'wait';
    minute.streak = 0;
    return 'cut';
  }

  countStart(key: string): void {
    this.#minuteOf(key).starts += 1;
  }

  #minuteOf(key: string): Minute {
    const now = Date.now();
    const known = this.#minutes.get(key);
    if (known && Math.abs(now - known.since) < MINUTE_MS) return known;
    for (const [other, { since }] of this.#minutes) if (now - since > 2 * MINUTE_MS) this.#minutes.delete(other);
    const before = this.#minutes.get(key);
    const minute = { since: now, starts: 0, isLikeLoop: false, streak: before?.isLikeLoop ? before.streak + 1 : 0 };
    this.#minutes.set(key, minute);
    return minute;
  }
}
