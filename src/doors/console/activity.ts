import type { Activity, ActivityBucket, ActivityRange } from './shapes.ts';

const MINUTE = 60_000;
export const WEEK_MS = 7 * 24 * 60 * MINUTE;

const RANGES: Record<ActivityRange, { minutes: number; count: number }> = {
  hour: { minutes: 1, count: 60 },
  day: { minutes: 30, count: 48 },
  week: { minutes: 180, count: 56 },
};

/** Runs and refusals of the last week, by the minute. */
export class ActivityCounts {
  readonly #minutes = new Map<number, Omit<ActivityBucket, 'at'>>();

  add(kind: 'runs' | 'refusals', time: number): void {
    const minute = Math.floor(time / MINUTE);
    const counts = this.#minutes.get(minute) ?? this.#begin(minute);
    counts[kind]++;
  }

  /** The last bucket holds the present. */
  over(range: ActivityRange): Omit<Activity, 'state'> {
    const { minutes, count } = RANGES[range];
    const first = (Math.floor(Date.now() / MINUTE / minutes) - count + 1) * minutes;
    const buckets = Array.from({ length: count }, (_, index) => {
      return { at: (first + index * minutes) * MINUTE, runs: 0, refusals: 0 };
    });
    for (const [minute, { runs, refusals }] of this.#minutes) {
      const bucket = buckets[Math.floor((minute - first) / minutes)];
      if (!bucket) continue;
      bucket.runs += runs;
      bucket.refusals += refusals;
    }
    return { bucketMs: minutes * MINUTE, buckets };
  }

  #begin(minute: number): Omit<ActivityBucket, 'at'> {
    if (this.#minutes.size > (2 * WEEK_MS) / MINUTE) {
      for (const old of this.#minutes.keys()) if (old * MINUTE < Date.now() - WEEK_MS) this.#minutes.delete(old);
    }
    const counts = { runs: 0, refusals: 0 };
    this.#minutes.set(minute, counts);
    return counts;
  }
}
