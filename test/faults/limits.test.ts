import { once } from 'node:events';
import { expect, test } from 'vitest';
import { ANYTHING, runningJob } from '../features/jobs/support.ts';
import { serve } from '../support/machine.ts';
import { operatorOf } from '../support/operator.ts';
import { rawClient, toolCall, wire } from './support.ts';

test('deep, wide and long requests are refused in a few words, and nothing runs', async () => {
  const machine = await serve({ ...ANYTHING, tasks: { say: { args: ['echo', '{{a}}'], params: { a: {} } } } });
  const deep = '['.repeat(100_000) + ']'.repeat(100_000);
  const wide = JSON.stringify(Array(100_000).fill(0));
  for (const value of [deep, wide]) {
    for (const [path, body, code] of [
      ['/api/exec', { args: 'HERE' }, 'invalid_args'],
      ['/api/jobs', { args: ['true'], tags: 'HERE' }, 'invalid_field'],
      ['/api/tasks/say/run', { params: { a: 'HERE' } }, 'invalid_param'],
      ['/mcp', toolCall('HERE'), 'invalid_args'],
    ]) {
      const headers = { Accept: 'application/json, text/event-stream' };
      const { text } = await machine.request(path, { body: JSON.stringify(body).replace('"HERE"', value), headers });
      expect(text).toContain(code);
      expect(text.length).toBeLessThan(1000);
    }
  }
  expect((await machine.request(`/api/jobs?${'tag=a&'.repeat(9)}`)).status).toBe(400);
  expect((await machine.request(`/api/jobs?${'tag=a&'.repeat(3000)}`)).status).toBe(431);
  expect(machine.audit()).toEqual([]);
});

test('a page of huge jobs ends early, and its cursor leads to the rest', async () => {
  const machine = await serve(ANYTHING);
  const args = ['true', ...Array(10).fill('a'.repeat(100_000))];
  const ids = [];
  for (let count = 0; count < 7; count++) ids.unshift((await machine.job(args, { start: false })).body.id);
  const first = (await machine.request('/api/jobs?limit=1000')).body;
  const second = (await machine.request(`/api/jobs?limit=1000&cursor=${first.next}`)).body;
  expect([first.jobs.length, second.next]).toEqual([5, null]);
  expect([...first.jobs, ...second.jobs].map(({ id }) => id)).toEqual(ids);
});

test('a key can hold only so many requests open, and takes none from another key', async () => {
  const machine = await serve(ANYTHING);
  const key = await operatorOf(machine).createKey('other');
  const { id } = await runningJob(machine);
  const streams = [];
  while (streams.length < 260) {
    streams.push(await rawClient(machine, wire(`/api/jobs/${id}/events`)));
    expect(String(await once(streams.at(-1), 'data'))).toMatch(/^HTTP\/1.1 200/);
  }
  expect((await machine.exec(['true'])).body).toMatchObject({
    code: 'rate_limited',
    hint: expect.stringContaining('Close some'),
  });
  expect((await machine.exec(['true'], { key })).status).toBe(200);
  streams[0].destroy();
  await expect.poll(async () => (await machine.exec(['true'])).status).toBe(200);
});

test('an MCP client that asks for its connection to be closed is not kept waiting', async () => {
  const machine = await serve(ANYTHING);
  const socket = await rawClient(machine, wire('/mcp', toolCall(['true']), 'close'));
  expect(String(await once(socket, 'data'))).toMatch(/^connection: close/im);
});
