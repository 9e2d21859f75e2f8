import { expect, test } from 'vitest';
import { startFleet } from '../../support/fleet.ts';
import { fleetChanges } from '../../support/joining.ts';
import { Machine } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

test('the hub gives queues at a join and later, and shows each key those that it may use', async (context) => {
  const { hub } = await startFleet(context);
  const host = new Machine().setUp();
  const json = async (machine, ...args) => JSON.parse((await machine.cli(...args, '--json')).stdout);
  const queues = async (key) => (await hub.request('/api/fleet/queues', { key })).body.queues;
  const idle = { depth: 0, running: 0, oldestWaitMs: null };
  expect(await queues()).toEqual([]);
  expect((await hub.cli('fleet', 'invite', '--queue', 'a.>')).stderr).toContain('The queue "a.>" cannot be used');

  const { token, id } = await json(hub, 'fleet', 'invite', '--uses', '2', '--queue', 'test', '--queue', 'build');
  const joined = await host.cli('fleet', 'join', token, '--name', 'here', '--no-start');
  expect(joined.stdout).toContain('the queues build, test');
  await new Machine().setUp().cli('fleet', 'join', token, '--name', 'away', '--no-start');
  const key = await operatorOf(hub).createKey('ci', { hosts: 'here' });
  expect(await queues(key)).toEqual([]);
  expect((await hub.request('/api/hosts', { key })).body.hosts[0]).not.toHaveProperty('queues');

  const job = await hub.request('/api/jobs', { body: { args: ['true'], queue: 'build', wait: 0 } });
  expect(job.body.state).toBe('queued');
  expect(await queues()).toEqual([
    { name: 'build', depth: 1, running: 0, oldestWaitMs: expect.any(Number), workers: { online: 0, away: 2 } },
    { name: 'test', ...idle, workers: { online: 0, away: 2 } },
  ]);

  await host.start();
  const changed = await json(hub, 'fleet', 'tag', 'here', '--queue', 'own', '--remove-queue', 'build');
  expect(changed.queues).toEqual(['own', 'test']);
  await expect.poll(async () => (await host.cli('fleet', 'status')).stdout).toContain('Its queues: own, test.');
  expect(await queues(key)).toEqual([{ name: 'own', ...idle, workers: { online: 1, away: 0 } }]);
  expect((await hub.cli('fleet', 'queues')).stdout).toMatch(/^test +0 +0 +- +1 +1$/m);
  expect((await hub.cli('fleet', 'hosts')).stdout).toMatch(/^here .* own,test$/m);
  expect((await hub.cli('fleet', 'tag', 'here', '--queue', 'a,b,c,d,e,f,g')).stderr).toContain('at most 8 queues');
  expect(fleetChanges(hub)).toEqual([
    `open invitation ${id} queue:build queue:test for 2`,
    `join here queue:build queue:test by invitation ${id}`,
    `join away queue:build queue:test by invitation ${id}`,
    'tag here queue:own -queue:build',
  ]);
});
