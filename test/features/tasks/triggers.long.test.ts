import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { HookedMachine, slowFor } from '../../support/auth-hook.ts';
import { serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { crashAndRestart, go, read, UNTIL_GO } from './support.ts';
import { after, endsOf, eventsOf, noting, runsOf, send, VALUE } from './triggers-support.ts';

const lines = (machine, file) => read(machine, file).split('\n').filter(Boolean);
const X = { event: 'custom.x', params: VALUE };

test('each event starts its task once, and so does the next in the chain, whenever the server is killed', async () => {
  const tasks = { first: noting('first', X, { apiTrigger: true }), second: noting('second', after('first')) };
  const machine = await serve({ tasks });
  const sent = [];
  for (const ms of [0, 5, 30, 100]) {
    const values = Array.from({ length: 6 }, (_, index) => `${ms}.${index}`);
    await Promise.all(values.map((value) => send(machine, 'x', { value })));
    sent.push(...values);
    // It only varies the moment of the kill.
    await sleep(ms);
    await crashAndRestart(machine);
  }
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

test('events wait behind a busy task, and those that are dropped meanwhile are reported', async () => {
  const tasks = { t: { args: UNTIL_GO, on: { event: 'custom.x' }, apiTrigger: true } };
  const machine = await serve({ tasks, events: { maxBytesPerKey: '64KB' } });
  for (let count = 0; count < 25; count++) await send(machine, 'x');
  await expect.poll(() => runsOf(machine, 't')).toHaveLength(21);
  const pad = 'x'.repeat(4000);
  await expect
    .poll(async () => {
      await machine.request('/api/events', { body: { type: 'custom.filler', data: { pad } } });
      return (await eventsOf(machine, 'trigger.refused')).map(({ data }) => data.reason);
    })
    .toEqual(['events_missed']);
  expect(machine.readConfig('agent-exec.log')).toContain('were dropped before the task t came to them');
  go(machine);
  await expect.poll(async () => [...new Set(await endsOf(machine, 't'))]).toEqual(['exited']);
});
