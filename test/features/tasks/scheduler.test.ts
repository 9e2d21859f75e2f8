import { expect, onTestFinished, test, vi } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { Database } from '../../../src/base/store/database.ts';
import { Scheduler } from '../../../src/features/tasks/schedule/scheduler.ts';
import { TaskStates } from '../../../src/features/tasks/task-state.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { openSettings } from '../../../src/server/settings/load.ts';
import { Machine } from '../../support/machine.ts';

/** The real scheduler, settings and database, on a clock that the test moves. `fired` has the times of the runs. */
async function onClock(task, start) {
  const machine = new Machine().setUp({ tasks: { t: { args: ['true'], ...task } } });
  const states = new TaskStates(Database.open(machine.config('agent-exec.db'), MIGRATIONS));
  const settings = openSettings(loadSettingsContext(machine.env));
  const fired = [];
  const log = [];
  let now = Date.parse(start);
  let elapsed = 0;
  const steadyClock = vi.spyOn(performance, 'now').mockImplementation(() => elapsed);
  onTestFinished(() => steadyClock.mockRestore());
  const logger = { warn: (line) => log.push(line) };
  const submitOrRecord = async ({ alongside }) => {
    alongside();
    fired.push(new Date(now).toISOString().slice(5, 16));
  };
  const create = () => new Scheduler({ settings, states, runs: { submitOrRecord }, logger, clock: () => now });
  let scheduler = create();
  await scheduler.fireDue();
  return {
    machine,
    fired,
    log,
    /** Sleeps as the scheduler asks. With `restarting`, each step is a new server's. */
    async runUntil(end, restarting = false) {
      while (now < Date.parse(end)) {
        if (restarting) scheduler = create();
        const ms = Math.min(await scheduler.fireDue(), 600_000, Date.parse(end) - now);
        now += ms;
        elapsed += ms;
      }
    },
    async setClock(time) {
      now = Date.parse(time);
      await scheduler.fireDue();
    },
    async restartAt(time) {
      now = Date.parse(time);
      scheduler = create();
      await scheduler.fireDue();
    },
  };
}

const NEW_YORK = 'America/New_York';

test.each([
  [
    'a time that spring skips',
    '30 2 * * *',
    NEW_YORK,
    '03-07T00:00',
    '03-10T00:00',
    ['03-07T07:30', '03-08T07:00', '03-09T06:30'],
  ],
  [
    'a time that autumn repeats',
    '30 1 * * *',
    NEW_YORK,
    '10-31T00:00',
    '11-03T00:00',
    ['10-31T05:30', '11-01T05:30', '11-02T06:30'],
  ],
  ['the same in Berlin', '30 2 * * *', 'Europe/Berlin', '10-24T12:00', '10-26T12:00', ['10-25T00:30', '10-26T01:30']],
  [
    'a list of hours in autumn',
    '30 2,14 * * *',
    'Europe/Berlin',
    '10-24T22:00',
    '10-25T22:00',
    ['10-25T00:30', '10-25T13:30'],
  ],
  [
    'a list of hours in spring',
    '30 2,14 * * *',
    'Europe/Berlin',
    '03-28T22:00',
    '03-29T22:00',
    ['03-29T01:00', '03-29T12:30'],
  ],
  [
    'each hour of autumn',
    '@hourly',
    NEW_YORK,
    '11-01T04:30',
    '11-01T07:30',
    ['11-01T05:00', '11-01T06:00', '11-01T07:00'],
  ],
  [
    'each hour of spring',
    '@hourly',
    NEW_YORK,
    '03-08T05:30',
    '03-08T08:30',
    ['03-08T06:00', '03-08T07:00', '03-08T08:00'],
  ],
  [
    'a step from a number',
    '10/25 * * * *',
    'UTC',
    '01-01T00:00',
    '01-01T01:15',
    ['01-01T00:10', '01-01T00:35', '01-01T01:10'],
  ],
  ['an interval', '@every 1h30m', NEW_YORK, '11-01T04:07', '11-01T08:00', ['11-01T05:37', '11-01T07:07']],
])('%s fires once, with or without restarts', async (_name, cron, timezone, from, to, expected) => {
  for (const restarting of [false, true]) {
    const { runUntil, fired, log } = await onClock({ cron, timezone }, `2026-${from}Z`);
    await runUntil(`2026-${to}Z`, restarting);
    expect([fired, log]).toEqual([expected, []]);
  }
});

test.each([
  ['latest', '2026-01-01T05:30Z', 1],
  ['all', '2026-01-01T05:30Z', 5],
  ['all', '2036-01-01T05:30Z', 100],
  ['skip', '2026-01-01T05:00:01Z', 0],
])('with catchUp %s, a restart at %s runs %i missed firings', async (catchUp, time, count) => {
  const { restartAt, runUntil, fired } = await onClock(
    { cron: '@hourly', timezone: 'UTC', catchUp },
    '2026-01-01T00:30Z',
  );
  await restartAt(time);
  await restartAt(time);
  expect(fired).toHaveLength(count);
  await runUntil(`${time.slice(0, 10)}T06:01Z`);
  expect(fired.slice(count)).toEqual(['01-01T06:00']);
});

test('a new schedule catches nothing up', async () => {
  const { machine, restartAt, fired } = await onClock({ cron: '@hourly', timezone: 'UTC' }, '2026-01-01T00:30Z');
  machine.writeSettings({ tasks: { t: { args: ['true'], cron: '5 * * * *' } } });
  await restartAt('2026-01-01T09:00Z');
  expect(fired).toEqual([]);
});

test('catchUp defaults to the latest, and a machine that slept has missed its firings too', async () => {
  for (const [catchUp, count] of [
    [undefined, 1],
    ['all', 5],
    ['skip', 0],
  ]) {
    const { setClock, fired, log } = await onClock({ cron: '@hourly', timezone: 'UTC', catchUp }, '2026-01-01T00:30Z');
    await setClock('2026-01-01T05:30Z');
    expect(fired).toHaveLength(count);
    expect(log).toEqual([expect.stringContaining('jumped forward by 5h, or the machine slept')]);
  }
});

test.each([
  ['@every 1s', '00:00:02.500', 2],
  ['* * * * *', '00:02:30', 2],
  ['1 0 * * *', '00:02:30', 1],
])('%s goes on after a clock that was a day ahead is corrected, and the log tells', async (cron, until, count) => {
  for (const correct of ['setClock', 'restartAt']) {
    const rig = await onClock({ cron, timezone: 'UTC', catchUp: 'skip' }, '2026-01-02T00:00Z');
    await rig.runUntil(`2026-01-02T${until}Z`);
    await rig[correct]('2026-01-01T00:00Z');
    await rig.runUntil(`2026-01-01T${until}Z`);
    expect(rig.fired.map((time) => time.slice(0, 5))).toEqual([
      ...Array(count).fill('01-02'),
      ...Array(count).fill('01-01'),
    ]);
    expect(rig.log).toEqual([expect.stringContaining('The clock jumped back by 1d')]);
  }
});

test.each([
  ['a fixed time, set back under three hours', '0 4 * * *', '04:30', '03:30', 1],
  ['a fixed time, set back three hours or more', '0 4 * * *', '08:00', '03:30', 2],
  ['a wildcard, set back an hour', '@hourly', '04:30', '03:30', 2],
  ['a wildcard, set back some seconds', '@hourly', '04:00:01', '03:59:50', 1],
])('%s', async (_name, cron, from, to, runsAtFour) => {
  const { runUntil, setClock, fired } = await onClock({ cron, timezone: 'UTC' }, '2026-01-01T03:30Z');
  await runUntil(`2026-01-01T${from}Z`);
  await setClock(`2026-01-01T${to}Z`);
  await runUntil('2026-01-01T04:30Z');
  expect(fired).toEqual(Array(runsAtFour).fill('01-01T04:00'));
});
