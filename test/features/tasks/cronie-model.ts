// What cronie's crontab(5) and cron(8) say, as plainly as it can be written. It shares nothing with the product.

export const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
export const WEEKDAYS = 'sun mon tue wed thu fri sat'.split(' ');
const MINUTE = 60_000;

function valuesOf(field, first, last, names = []) {
  const number = (text) => (/^\d/.test(text) ? Number(text) : first + names.indexOf(text.toLowerCase()));
  const values = new Set();
  for (const item of field.split(',')) {
    const [range, step = 1] = item.split('/');
    const [from, to = from] = range === '*' ? [first, last] : range.split('-').map(number);
    for (let value = from; value <= to; value += Number(step)) values.add(value);
  }
  return values;
}

/** What a wall clock in the zone reads at each minute, as minutes since 1970. */
export function wallClock(timeZone, start, minutes) {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  const read = (time) => (timeZone === 'UTC' ? time : Date.parse(`${format.format(time).replace(' ', 'T')}Z`));
  return Array.from({ length: minutes }, (_, minute) => read(start + minute * MINUTE) / MINUTE);
}

/** The daemon wakes each minute after `start` and looks at the clock. Returns the times at which it runs the job. */
export function cronieFirings(line, start, readings) {
  const [minute, hour, day, month, weekday] = line.split(' ');
  const minutes = valuesOf(minute, 0, 59);
  const hours = valuesOf(hour, 0, 23);
  const days = valuesOf(day, 1, 31);
  const months = valuesOf(month, 1, 12, MONTHS);
  const weekdays = valuesOf(weekday, 0, 7, WEEKDAYS);
  if (weekdays.has(7)) weekdays.add(0);

  const matches = (reading) => {
    if (!minutes.has(reading % 60) || !hours.has(Math.floor(reading / 60) % 24)) return false;
    const date = new Date(reading * MINUTE);
    const [isDay, isWeekday] = [days.has(date.getUTCDate()), weekdays.has(date.getUTCDay())];
    const isEitherEnough = !day.startsWith('*') && !weekday.startsWith('*');
    return months.has(date.getUTCMonth() + 1) && (isEitherEnough ? isDay || isWeekday : isDay && isWeekday);
  };

  const isWildcard = minute.startsWith('*') || hour.startsWith('*');
  const firings = [];
  let dealtWith = readings[0];
  for (let tick = 1; tick < readings.length; tick++) {
    const reading = readings[tick];
    const isCorrection = Math.abs(reading - readings[tick - 1] - 1) >= 180;
    if (isWildcard || isCorrection) dealtWith = reading - 1;
    let isDue = false;
    while (dealtWith < reading) isDue = matches(++dealtWith) || isDue;
    if (isDue) firings.push(start + tick * MINUTE);
  }
  return firings;
}
