import { formatDuration } from '../../../base/config/units.ts';
import type { Schedule } from './schedule.ts';
import { CORRECTION_MS } from './zone-clock.ts';

/** A smaller step is the everyday work of a time service. */
const SMALLEST_JUMP_MS = 60_000;

/** Notices when the system's clock is set, by comparing it with one that cannot be. */
export class ClockWatch {
  #lead: number | undefined;

  /** By how many ms the clock was set forward since the last look, or back if negative. Unknown at the first. */
  jumpAt(now: number): number | undefined {
    const before = this.#lead;
    this.#lead = now - performance.now();
    return before === undefined ? undefined : this.#lead - before;
  }
}

/** Whether a schedule goes by the new time at once, or waits for the clock to pass its last firing again. */
export function startsAfresh({ kind }: Schedule, setBackMs: number): boolean {
  if (kind === 'interval') return true;
  return setBackMs >= (kind === 'fixed' ? CORRECTION_MS : SMALLEST_JUMP_MS);
}

export function describeJump(ms: number): string | undefined {
  if (Math.abs(ms) < SMALLEST_JUMP_MS) return undefined;
  const size = formatDuration(Math.round(Math.abs(ms) / 1000) * 1000);
  if (ms > 0) return `The clock jumped forward by ${size}, or the machine slept. Schedules follow their catchUp.`;
  const exception = -ms < CORRECTION_MS ? ', but a fixed time of day does not run twice' : '';
  return `The clock jumped back by ${size}. Schedules go by the new time${exception}.`;
}
