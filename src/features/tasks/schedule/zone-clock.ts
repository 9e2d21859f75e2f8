import { DAY_MS } from '../../../base/config/units.ts';

/** As in cron(8), a clock that changes by this much was corrected, and the new time holds at once. */
export const CORRECTION_MS = 3 * 3_600_000;
/** No zone has changed its clocks and changed them back in less. */
const SEARCH_STEP_MS = 6 * DAY_MS;

export interface ClockChange {
  at: number;
  /** The offset from then on. */
  offset: number;
}

/** The clock on the wall in one time zone. Without a name, it is the server's own. */
export class ZoneClock {
  readonly #format: Intl.DateTimeFormat | undefined;

  constructor(timeZone: string | undefined) {
    if (timeZone !== undefined) this.#format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  }

  /** By how many ms it is ahead of UTC at that time. */
  offsetAt(time: number): number {
    if (!this.#format) return -new Date(time).getTimezoneOffset() * 60_000;
    const [, sign, hours = 0, minutes = 0] = /GMT(\D)(\d\d):(\d\d)/.exec(this.#format.format(time)) ?? [];
    return (sign === '+' ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  }

  /** The first change after `from`, up to and including `to`. */
  firstChange(from: number, to: number): ClockChange | undefined {
    const offset = this.offsetAt(from);
    for (let before = from; before < to; before += SEARCH_STEP_MS) {
      const after = Math.min(before + SEARCH_STEP_MS, to);
      if (this.offsetAt(after) !== offset) return this.#narrow(before, after, offset);
    }
    return undefined;
  }

  #narrow(before: number, after: number, oldOffset: number): ClockChange {
    if (after - before <= 1) return { at: after, offset: this.offsetAt(after) };
    const middle = Math.floor((before + after) / 2);
    return this.offsetAt(middle) === oldOffset
      ? this.#narrow(middle, after, oldOffset)
      : this.#narrow(before, middle, oldOffset);
  }
}
