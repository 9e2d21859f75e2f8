import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { HookedMachine, slowFor } from '../../support/auth-hook.ts';
import { serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { crashAndRestart, read, UNTIL_GO } from './support.ts';
import { after, endsOf, eventsOf, noting, runsOf, send, VALUE } from './triggers-support.ts';

const lines = (machine, file) => read(machine, file).split('\n').filter(Boolean);
const X = { event: 'custom.x', params: VALUE };

test('each event starts its task once, and so does the next in the chain, whenever the server is killed', async () => {
  const tasks = (maxPerMinute) => ({
    first: noting('first', { ...X, maxPerMinute }, { apiTrigger: true }),
    second: noting('second', after('first')),
  });
  // So slow that the kills meet a backlog too.
  const machine = await serve({ tasks: tasks(2) });
  const sent = [];
  for (const ms of [0, 20, 100]) {
    const values = Array.from({ length: 4 }, (_, index) => `${ms}.${index}`);
    await Promise.all(values.map((value) => send(machine, 'x', { value })));
    sent.push(...values);
    // It only varies the moment of the kill.
    await sleep(ms);
    await crashAndRestart(machine);
  }
  machine.writeSettings({ tasks: tasks(100) });
  await machine.request('/api/tasks');
  for (const name of ['first', 'second']) {
    await expect.poll(() => endsOf(machine, name)).toEqual(sent.map(() => 'exited'));
    expect(lines(machine, name).sort()).toEqual(sent.toSorted());
  }
});

test('neither a kill before its run nor an invalid keys.json loses an event, but a revoked key starts nothing', async () => {
  const machine = new HookedMachine({ tasks: { t: noting('t', X, { apiTrigger: true }) } });
  machine.answer(slowFor('held'));
  await machine.start();
  const operator = operatorOf(machine);
  const key = await operator.createKey('gone');
  await send(machine, 'x', { value: 'held' });
  await send(machine, 'x', { value: 'valid' }, { key: await operator.createKey('stays') });
  await send(machine, 'x', { value: 'revoked' }, { key });
  await send(machine, 'x', { value: 'last' });
  await expect.poll(() => machine.asked().filter(({ task }) => task === 't')).toHaveLength(1);
  await machine.stop('SIGKILL');
  machine.writeConfig('go', '');
  await operator.revokeKey('gone');
  const keys = machine.readConfig('keys.json');
  machine.writeConfig('keys.json', '{');
  await machine.start();
  await expect.poll(() => endsOf(machine, 't')).toEqual(['exited']);
  machine.writeConfig('keys.json', keys);
  await expect.poll(() => endsOf(machine, 't')).toEqual(['exited', 'exited', 'exited']);
  expect(lines(machine, 't')).toEqual(['held', 'valid', 'last']);
});

test("events wait for room in the queue and behind a busy task, but not behind another key's, and a loss is reported", async () => {
  const tasks = { t: { args: UNTIL_GO, on: { event: 'custom.x' }, apiTrigger: true } };
  const events = { maxBytesPerKey: '64KB' };
  const machine = await serve({ tasks, events, jobs: { maxRunning: 1, maxQueued: 1 } });
  for (let count = 0; count < 23; count++) await send(machine, 'x');
  await expect.poll(() => machine.readConfig('audit.jsonl')).toContain('too_many_queued_jobs');
  expect(await endsOf(machine, 't')).not.toContain('too_many_queued_jobs');
  machine.writeSettings({ tasks, events });
  await expect.poll(() => runsOf(machine, 't')).toHaveLength(21);
  const other = { key: await operatorOf(machine).createKey('other') };
  await send(machine, 'x', {}, other);
  await expect.poll(async () => (await runsOf(machine, 't')).slice(21)).toMatchObject([{ key: 'other' }]);

  // What another key loses of its own is nothing that the task waits for.
  const pad = 'x'.repeat(8000);
  for (let count = 0; count < 12; count++) await send(machine, 'filler', { pad }, other);
  await expect.poll(async () => (await machine.request('/api/events?after=1', other)).body.missed).toBe(true);
  await send(machine, 'x', {}, other);
  await expect.poll(() => runsOf(machine, 't')).toHaveLength(23);
  expect(machine.readConfig('agent-exec.log')).not.toContain('were dropped');

  await expect
    .poll(async () => {
      await machine.request('/api/events', { body: { type: 'custom.filler', data: { pad } } });
      return (await eventsOf(machine, 'trigger.refused')).map(({ data }) => data.reason);
    })
    .toContain('events_missed');
  expect(machine.readConfig('agent-exec.log')).toContain('were dropped before the task t came to them');

  // A changed `on` leaves behind what waited for the old one.
  await send(machine, 'x');
  await send(machine, 'y', { value: 'old' });
  machine.writeSettings({ tasks: { t: noting('t', { event: 'custom.*', params: VALUE }, { apiTrigger: true }) } });
  await operatorOf(machine).call('POST', '/api/tasks/t/stop', {});
  await send(machine, 'y', { value: 'new' });
  await expect.poll(() => read(machine, 't')).toBe('new\n');
});
