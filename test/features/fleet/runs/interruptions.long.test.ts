import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeFleet, untilOnline } from '../../../support/fleet.ts';
import { allowing } from '../../../support/machine.ts';
import { outline, release, runsAt, STEP, startsOn } from './support.ts';

const settings = {
  ...allowing('step', 'step *'),
  tasks: { web: { args: ['sleep', '600'], service: true, apiTrigger: true } },
};

async function fleetOfTwo(context, prepare = () => {}) {
  const { hub, hosts } = await makeFleet(context, { hosts: { a: { settings }, b: { settings } } });
  const { a, b } = hosts;
  for (const host of [a, b]) host.program('step', STEP);
  prepare({ hub, a, b });
  await Promise.all([hub.start(), a.start(), b.start()]);
  await untilOnline(hub, ['a', 'b']);
  return { hub, a, b, runs: runsAt(hub) };
}

test("a roll outlasts the hub, asks its hook again, and bears a host's wrong clock", async (context) => {
  const { hub, a, b, runs } = await fleetOfTwo(context, ({ hub, a, b }) => {
    hub.writeSettings({ authHook: { args: ['sh', '-c', 'cat >> questions'] } });
    for (const [host, offMs] of [
      [a, 3600_000],
      [b, -3600_000],
    ]) {
      writeFileSync(join(host.home, 'clock.cjs'), `const { now } = Date; Date.now = () => now() + ${offMs};`);
      host.env.NODE_OPTIONS = `--require ${join(host.home, 'clock.cjs')}`;
    }
  });
  const { id } = await runs.start({ hosts: '*', args: ['step', 'go'], batch: 1, wait: 0 });
  await expect.poll(() => startsOn(a)).toBe(1);
  await hub.stop('SIGKILL');
  for (const host of [a, b]) release(host, 'go');
  await hub.start();
  expect(outline(await runs.ended(id))).toEqual({ 'a,b': 'exited 0' });
  expect([a, b].map(startsOn)).toEqual([1, 1]);
  expect(readFileSync(hub.config('questions'), 'utf8').trim().split('\n').map(JSON.parse)).toMatchObject([
    { hosts: ['a', 'b'], waited: false, requestId: id },
    { hosts: ['b'], waited: true, requestId: id },
  ]);
});

test('a host that goes away is lost until its result or its kill gets through, or it is revoked', async (context) => {
  const { hub, a, b, runs } = await fleetOfTwo(context);
  expect(await runs.start({ hosts: '*', task: 'web' })).toMatchObject({
    state: 'succeeded',
    groups: [{ state: 'started' }],
  });
  const finishing = await runs.start({ hosts: 'a', args: ['step', 'go'], wait: 0 });
  const killed = await runs.start({ hosts: 'a', args: ['step', 'never'], wait: 0 });
  const revoked = await runs.start({ hosts: 'b', args: ['step', 'never'], wait: 0 });
  const rolling = await runs.start({ hosts: '*', args: ['step', 'never'], batch: 1, wait: 0 });
  await expect.poll(() => [a, b].map(startsOn)).toEqual([3, 1]);
  await a.stop();
  await hub.cli('fleet', 'revoke', 'b');
  expect(outline(await runs.get(revoked.id))).toEqual({ b: 'lost revoked' });

  for (const { id } of [finishing, killed]) expect(outline(await runs.ended(id))).toEqual({ a: 'lost no_contact' });
  expect(outline(await runs.ended(rolling.id))).toEqual({ a: 'lost no_contact', b: 'skipped out_of_reach' });
  expect((await runs.kill(killed.id)).status).toBe(200);
  release(a, 'go');
  await a.start();
  await expect.poll(() => runs.get(finishing.id)).toMatchObject({ state: 'succeeded', groups: [{ output: 'done\n' }] });
  await expect.poll(async () => outline(await runs.get(killed.id))).toEqual({ a: 'killed requested' });
  expect(startsOn(a)).toBe(3);
});

test('a run right after a restart of the hub waits for the hosts to reconnect', async (context) => {
  const { hub, a, b, runs } = await fleetOfTwo(context);
  for (const host of [a, b]) release(host, 'go');
  await hub.stop();
  await hub.start();
  const { id } = await runs.start({ hosts: '*', args: ['step', 'go'] });
  expect(outline(await runs.ended(id))).toEqual({ 'a,b': 'exited 0' });
});
