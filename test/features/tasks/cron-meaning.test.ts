import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseSchedule } from '../../../src/features/tasks/schedule/schedule.ts';
import { FUZZ } from '../../faults/support.ts';
import { cronieFirings, MONTHS, WEEKDAYS, wallClock } from './cronie-model.ts';

const MINUTE = 60_000;
const DAY_MINUTES = 1440;

/** `likely` values come up more often, so that the hours of a clock change are hit. */
function field(first, last, { names = [], likely = [first] } = {}) {
  const number = fc.oneof(fc.integer({ min: first, max: last }), fc.constantFrom(...likely));
  const spell = (value, how) => [undefined, names[value - first], names[value - first]?.toUpperCase()][how] ?? value;
  const how = fc.nat(2);
  const single = fc.tuple(number, how).map(([value, style]) => `${spell(value, style)}`);
  const range = fc
    .tuple(number, number, how)
    .map(([a, b, style]) => `${spell(Math.min(a, b), style)}-${spell(Math.max(a, b), style)}`);
  const step = fc.integer({ min: 1, max: Math.min(last, 30) });
  const stepped = fc.tuple(fc.oneof(fc.constant('*'), range), step).map((parts) => parts.join('/'));
  const list = fc.array(fc.oneof(single, single, range, stepped), { minLength: 1, maxLength: 3 });
  return fc.oneof(
    { weight: 1, arbitrary: fc.constant('*') },
    { weight: 4, arbitrary: list.map((items) => items.join()) },
  );
}

const minute = field(0, 59, { likely: [0, 15, 30, 45, 59] });
const hour = field(0, 23, { likely: [0, 1, 2, 3, 23] });
const mostlyAny = (arbitrary) => fc.oneof({ weight: 3, arbitrary: fc.constant('*') }, { weight: 1, arbitrary });
const weekday = field(0, 7, { names: WEEKDAYS, likely: [0, 6, 7] });
const lineOf = (...fields) => fc.tuple(...fields).map((parts) => parts.join(' '));

/** From any moment, the next firing is the model's. The moments are `extra`, and those around some of the firings. */
function expectCronie(line, timezone, start, readings, extra) {
  const expected = cronieFirings(line, start, readings);
  const end = start + (readings.length - 1) * MINUTE;
  const schedule = parseSchedule(line, timezone);
  const some = expected.filter((_, index) => index % Math.ceil(expected.length / 8) === 0);
  for (const time of [start, ...extra, ...some, ...some.map((firing) => firing - 1)]) {
    const next = schedule.next(time, start);
    const wanted = expected.find((firing) => firing > time);
    if ((next <= end ? next : undefined) !== wanted) {
      expect.fail(
        `"${line}" after ${new Date(time).toJSON()}: ${new Date(next).toJSON()}, not ${new Date(wanted).toJSON()}`,
      );
    }
  }
}

test('fields mean what they do to cronie: lists, ranges, steps, names, 7, and either or both days', () => {
  const start = Date.parse('2028-01-25T00:00Z');
  const readings = wallClock('UTC', start, 42 * DAY_MINUTES);
  const month = mostlyAny(field(1, 12, { names: MONTHS, likely: [2, 3] }));
  const lines = lineOf(minute, hour, field(1, 31, { likely: [1, 13, 29, 31] }), month, weekday);
  const check = (line, at) => {
    // Such a day may never come, which is refused.
    fc.pre(!/^\S+ \S+ 3[01][^ ]* [^*]/.test(line));
    expectCronie(line, 'UTC', start, readings, [start + at * MINUTE]);
  };
  const examples = ['0 0 */2 * 1', '0 0 1,15 * */2', '0 0 1-31/2 * 1', '0 0 13 * 5-7'].map((line) => [line, 0]);
  fc.assert(fc.property(lines, fc.nat(readings.length - 1), check), { ...FUZZ, examples });
});

test.each([
  ['Europe/Berlin', '2027-03-28T01:00Z', 60],
  ['Europe/Berlin', '2027-10-31T01:00Z', -60],
  ['Australia/Lord_Howe', '2026-10-03T15:30Z', 30],
  ['Australia/Lord_Howe', '2026-04-04T15:00Z', -30],
  ['America/Havana', '2024-03-10T05:00Z', 60],
  ['America/Santiago', '2024-04-07T03:00Z', -60],
  ['America/Nuuk', '2024-03-31T01:00Z', 60],
  ['America/St_Johns', '2010-11-07T02:31Z', -60],
  ['Antarctica/Troll', '2024-03-31T01:00Z', 120],
  ['Antarctica/Troll', '2024-10-27T01:00Z', -120],
  ['Antarctica/Casey', '2009-10-17T18:00Z', 180],
  ['Antarctica/Vostok', '1994-01-31T17:00Z', -420],
  ['Pacific/Apia', '2011-12-30T10:00Z', 1440],
])('in %s, whose clocks move at %s by %i minutes, a line fires as under cronie', (zone, changeAt, shift) => {
  const change = Date.parse(changeAt);
  const start = change - DAY_MINUTES * MINUTE;
  const readings = wallClock(zone, start, 2 * DAY_MINUTES);
  expect(readings[DAY_MINUTES] - readings[DAY_MINUTES - 1] - 1).toBe(shift);

  vi.stubEnv('TZ', zone);
  onTestFinished(() => vi.unstubAllEnvs());
  const lines = lineOf(minute, hour, mostlyAny(field(1, 31)), fc.constant('*'), mostlyAny(weekday));
  const nearby = fc.array(fc.integer({ min: -200 * MINUTE, max: 200 * MINUTE }), { minLength: 4, maxLength: 4 });
  // Without a name, the zone is the server's own.
  const check = (line, timezone, distances) => {
    const moments = [-1, 0, ...distances].map((distance) => change + distance);
    expectCronie(line, timezone, start, readings, moments);
  };
  const examples = ['30 2,14 * * *', '15 0-23/2 * * *', '30 23 * * *', '0 0 * * *', '*/20 2 * * *'].flatMap((line) => [
    [line, zone, []],
    [line, undefined, []],
  ]);
  fc.assert(fc.property(lines, fc.constantFrom(zone, undefined), nearby, check), {
    ...FUZZ,
    numRuns: Math.ceil(FUZZ.numRuns / 4),
    examples,
  });
});

test.each([
  ['@hourly', '2027-01-01T01:00'],
  ['@daily', '2027-01-02T00:00'],
  ['@midnight', '2027-01-02T00:00'],
  ['@weekly', '2027-01-03T00:00'],
  ['@monthly', '2027-02-01T00:00'],
  ['@yearly', '2028-01-01T00:00'],
  ['@annually', '2028-01-01T00:00'],
  [' 10/25\t*  * * * ', '2027-01-01T00:10'],
  ['0 0 ? * MON', '2027-01-04T00:00'],
  ['0 0 L * *', '2027-01-31T00:00'],
  ['0 0 LW * *', '2027-01-29T00:00'],
  ['0 0 16W * *', '2027-01-15T00:00'],
  ['0 0 * * 5#2', '2027-01-08T00:00'],
  ['0 0 * * 5L', '2027-01-29T00:00'],
  ['0 0 1 * +MON', '2027-02-01T00:00'],
  ['0 0 * * sat-sun', '2027-01-02T00:00'],
  ['0 0 29 2 */7', '2032-02-29T00:00'],
  ['0 0 31 2 */2', undefined],
])('"%s", which stored settings may hold, loads and next fires at %s', (line, expected) => {
  const time = Date.parse('2027-01-01T00:00+01:00');
  expect(parseSchedule(line, 'Europe/Berlin').next(time, time)).toBe(expected && Date.parse(`${expected}+01:00`));
});
