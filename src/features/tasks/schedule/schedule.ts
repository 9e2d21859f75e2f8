import { Cron } from 'croner';
import { parseDuration } from '../../../base/config/units.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import { CORRECTION_MS, ZoneClock } from './zone-clock.ts';

export interface Schedule {
  /** As in cron(8), a line is `wildcard` if its minute or its hour starts with `*`. `@every` is an `interval`. */
  kind: 'fixed' | 'wildcard' | 'interval' | 'boot';
  /** The first firing after `time`, if there is one. `@every` counts from `anchor`, an earlier firing. */
  next(time: number, anchor: number): number | undefined;
}

/** The first reading of a wall clock after this one that fits the fields. A reading is written as if it were UTC. */
type NextReading = (reading: number) => number | undefined;

const SHORTEST_INTERVAL_MS = 1000;
const FIELD_MAXIMA = [59, 23, 31, 12, 6];
const FORMS = 'give five fields, @hourly or its kin, or "@every 1h30m"';
const NICKNAMES = new Map([
  ['@hourly', '0 * * * *'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@weekly', '0 0 * * 0'],
  ['@monthly', '0 0 1 * *'],
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
]);

export function isTimeZone(name: string): boolean {
  try {
    return Boolean(new Intl.DateTimeFormat('en', { timeZone: name }));
  } catch {
    return false;
  }
}

export function isAtBoot(line: string): boolean {
  return line.trim() === '@reboot';
}

/** Throws an error that says what is wrong with the line. Without a time zone, the server's own holds. */
export function parseSchedule(line: string, timezone: string | undefined): Schedule {
  if (isAtBoot(line)) return { kind: 'boot', next: () => undefined };
  const interval = /^@every\s(.*)$/.exec(line.trim())?.[1];
  if (interval !== undefined) return everySchedule(interval);
  const fields = (NICKNAMES.get(line.trim()) ?? line).trim().split(/\s+/);
  // croner would also take seconds, years and a plain date.
  if (fields.length !== 5 || line.includes(':')) throw new Error(FORMS);
  const [minute, hour, day, , weekday] = fields.map((field) => /^[*?]/.test(field));
  const nextReading = readingsOf(fields, { needsBothDays: Boolean(day || weekday) });
  const kind = minute || hour ? 'wildcard' : 'fixed';
  const clock = new ZoneClock(timezone);
  return { kind, next: (time) => nextFiring(nextReading, clock, kind === 'fixed', time) };
}

/** croner only matches the fields. It differs from cronie at clock changes, so it is never told the zone. */
function readingsOf(fields: readonly string[], { needsBothDays }: { needsBothDays: boolean }): NextReading {
  // croner refuses "0/5", which other crons read as "0-59/5".
  const pattern = fields
    .map((field, index) => field.replace(/(^|,)(\d+)\//g, `$1$2-${FIELD_MAXIMA[index]}/`))
    .join(' ');
  let cron: Cron;
  try {
    cron = new Cron(pattern, { utcOffset: 0, domAndDow: needsBothDays });
  } catch (error) {
    throw new Error(messageOf(error).replace(/^CronPattern: /, ''));
  }
  if (cron.nextRun()) return (reading) => cron.nextRun(new Date(reading))?.getTime();
  // Stored settings may hold a line such as "0 0 31 2 */2", whose weekdays do come. It loads, and gets a warning.
  if (new Cron(pattern, { utcOffset: 0 }).nextRun()) return () => undefined;
  throw new Error('that day never comes');
}

/**
 * Walks from one change of the zone's clock to the next. Over a change of less than three hours, a fixed time that is
 * left out runs at the change, and one that comes twice runs the first time. All else goes by the clock as it reads.
 */
function nextFiring(nextReading: NextReading, clock: ZoneClock, isFixed: boolean, time: number): number | undefined {
  // A change shortly before `time` may be repeating readings that are dealt with.
  let since = time - CORRECTION_MS;
  let offset = clock.offsetAt(since);
  let firstNewReading = since + offset;
  for (;;) {
    const reading = nextReading(Math.max(firstNewReading - 1, time + offset));
    if (reading === undefined) return undefined;
    const change = clock.firstChange(since, reading - offset);
    if (!change) return reading - offset;
    const isBridged = isFixed && Math.abs(change.offset - offset) < CORRECTION_MS;
    const isLeftOut = reading < change.at + change.offset;
    if (isBridged && isLeftOut && change.at > time) return change.at;
    firstNewReading = change.at + (isBridged ? Math.max(offset, change.offset) : change.offset);
    since = change.at;
    offset = change.offset;
  }
}

function everySchedule(text: string): Schedule {
  const ms = parseDuration(text);
  if (ms === undefined || ms < SHORTEST_INTERVAL_MS)
    throw new Error('@every takes a duration of at least 1s, such as 1h30m');
  return { kind: 'interval', next: (time, anchor) => anchor + (Math.floor((time - anchor) / ms) + 1) * ms };
}
