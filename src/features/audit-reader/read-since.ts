import { parseDuration } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';

const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:\d\d)?)?$/;

/** The moment that `--since` names: a duration before now, or a date, which is local unless it has a zone. */
export function parseSince(text: string, now = Date.now()): Date {
  const duration = parseDuration(text);
  if (duration !== undefined) return new Date(Math.max(0, now - duration));
  const [, day, time = '00:00', zone = ''] = DATE.exec(text.trim()) ?? [];
  const moment = new Date(`${day}T${time}${zone}`);
  // Date would read 30 February as a day in March.
  if (day && !Number.isNaN(moment.getTime()) && new Date(day).toISOString().startsWith(day)) return moment;
  throw new OperatorError(
    `--since is ${JSON.stringify(text)}. Give a duration such as 30m or 7d, or a date such as 2026-01-31 or "2026-01-31 14:00".`,
  );
}
