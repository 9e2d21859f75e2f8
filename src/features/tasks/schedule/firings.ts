import type { Task } from '../settings.ts';
import type { Schedule } from './schedule.ts';

/** With `catchUp: "all"`, only the newest missed firings run. */
const MAX_CAUGHT_UP = 100;
/** A firing that is dealt with later than this was missed, as when the machine slept. */
const ON_TIME_MS = 60_000;

interface Firing {
  at: number;
  wasMissed: boolean;
}

interface Moment {
  now: number;
  /** Every firing up to here has been dealt with. */
  firedAt: number;
  /** Firings before the server started were missed, however recent. */
  upSince: number;
}

/** The firings to run now, oldest first, and the time up to which all are then dealt with. */
export function dueFirings(
  schedule: Schedule,
  catchUp: Task['catchUp'],
  moment: Moment,
): { run: Firing[]; firedAt: number } {
  const { now, upSince } = moment;
  const wanted = catchUp === 'all' ? MAX_CAUGHT_UP : 1;
  const due = newestFirings(schedule, moment, wanted).map((at) => ({
    at,
    wasMissed: at < upSince || now - at > ON_TIME_MS,
  }));
  return {
    run: catchUp === 'skip' ? due.filter(({ wasMissed }) => !wasMissed) : due,
    firedAt: due.at(-1)?.at ?? moment.firedAt,
  };
}

/** It looks back ever further, so that a year of downtime costs little more than a minute of it. */
function newestFirings(schedule: Schedule, { now, firedAt }: Moment, wanted: number): number[] {
  if ((schedule.next(firedAt, firedAt) ?? Number.POSITIVE_INFINITY) > now) return [];
  for (let span = 1000; ; span *= 2) {
    const from = Math.max(firedAt, now - span);
    const found: number[] = [];
    for (let at = schedule.next(from, firedAt); at !== undefined && at <= now; at = schedule.next(at, firedAt))
      found.push(at);
    if (found.length >= wanted || from === firedAt) return found.slice(-wanted);
  }
}
