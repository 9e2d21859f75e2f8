import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { outline, release } from '../features/fleet/runs/support.ts';
import { isAlive } from '../support/machine.ts';
import { addSettings, CountedFleet, startDoomed, startsOf } from './fleet-support.ts';

const LONG = 240_000;

test('a hub that is killed at any step of a run starts nothing twice, and drops no host', {
  timeout: LONG,
}, async (context) => {
  const fleet = await (await CountedFleet.make(context, ['a', 'b', 'c'])).start();
  const { hub, hosts } = fleet;
  const crash = async (point, provoke) => {
    const { death } = await startDoomed(hub, point);
    await fleet.untilOnline();
    await provoke();
    await death;
    await hub.start();
  };
  const rollPastA = async (label) => {
    await fleet.run(label, { batch: 1, until: label });
    for (const host of Object.values(hosts)) release(host, label);
  };

  // The run is stored, with its first batch as sent. No order has left, and the caller has no reply.
  await crash({ after: 'INSERT INTO fleet_runs' }, () =>
    expect(fleet.run('stored', { batch: 2 })).rejects.toThrow('fetch failed'),
  );
  await fleet.run('stored', { batch: 2 });
  await fleet.until('stored', { 'a,b': 'offline', c: 'exited 0' });

  // The first batch's result is stored, and the second batch has not begun.
  await crash({ at: '"isSettled":true' }, () => rollPastA('between'));
  await fleet.until('between', { 'a,b,c': 'exited 0' });

  // The second batch is stored as sent, and its order has not left.
  await crash({ after: 'UPDATE fleet_runs SET record' }, () => rollPastA('marked'));
  await fleet.until('marked', { 'a,c': 'exited 0', b: 'offline' });

  // A kill is stored, and no host has heard of it.
  await crash({ at: '"kill":{' }, async () => {
    const id = await fleet.run('killed', { batch: 2, until: 'never' });
    await fleet.untilStarted('killed', ['a', 'b']);
    await expect(fleet.api.kill(id)).rejects.toThrow('fetch failed');
  });
  await fleet.until('killed', { 'a,b': 'killed requested', c: 'skipped killed' });

  // The hub dies together with its broker, and the commands end while both are away.
  await fleet.untilOnline();
  await fleet.run('running', { until: 'go' });
  await fleet.untilStarted('running');
  const broker = fleet.brokerPid;
  await hub.stop('SIGKILL');
  process.kill(broker, 'SIGKILL');
  for (const host of Object.values(hosts)) release(host, 'go');
  await hub.start();
  await fleet.until('running', { 'a,b,c': 'exited 0' });

  // The broker alone dies in the middle of a roll, which waits for the next host to come back.
  await fleet.run('broker', { batch: 1, until: 'broker' });
  await fleet.untilStarted('broker', ['a']);
  process.kill(fleet.brokerPid, 'SIGKILL');
  for (const host of Object.values(hosts)) release(host, 'broker');
  await fleet.until('broker', { 'a,b,c': 'exited 0' });
  await fleet.checkCounts();
});

test('a host that is killed at any step of a job starts it at most once, and tells the truth', {
  timeout: LONG,
}, async (context) => {
  const serviceMarking = (label) => ({
    tasks: { web: { args: ['mark', label, 'never'], service: true, apiTrigger: true } },
  });
  const fleet = await (await CountedFleet.make(context, ['a'])).start();
  const { a } = fleet.hosts;
  const crash = async (point, label, fields) => {
    const { death } = await startDoomed(a, point);
    await fleet.untilOnline();
    await fleet.run(label, fields);
    await death;
    await a.start();
  };

  for (const [label, point] of Object.entries({
    stored: { after: 'INTO fleet_orders' },
    launching: { at: '"state":"running"' },
    ended: { at: '"state":"exited"' },
  })) {
    await crash(point, label);
    await fleet.until(label, { a: 'exited 0' });
  }

  // The supervisor carries the job through. An order that the broker could give to no one is known not to have run.
  await fleet.run('running', { until: 'go' });
  await fleet.untilStarted('running');
  const brokersDescriptors = () => readdirSync(`/proc/${fleet.brokerPid}/fd`).length;
  const withHost = brokersDescriptors();
  await a.stop('SIGKILL');
  await expect.poll(brokersDescriptors).toBeLessThan(withHost);
  expect(outline(await fleet.api.ended(await fleet.run('missed')))).toEqual({ a: 'offline' });
  release(a, 'go');
  await a.start();
  await fleet.until('running', { a: 'exited 0' });

  // Without the supervisor no one learns how the job ended, and it is not started again.
  await fleet.run('orphaned', { until: 'never' });
  await fleet.until('orphaned', { a: 'running' });
  await fleet.untilStarted('orphaned');
  await expect.poll(() => readFileSync(join(a.home, 'supervisor'), 'utf8')).toMatch(/\d\n/);
  const supervisor = Number(readFileSync(join(a.home, 'supervisor'), 'utf8'));
  await a.stop('SIGKILL');
  process.kill(supervisor, 'SIGKILL');
  await expect.poll(() => isAlive(supervisor)).toBe(false);
  await a.start();
  await fleet.until('orphaned', { a: 'lost lost' });

  // A service comes up once it is let go, whether or not the server lives to make its job.
  addSettings(a, serviceMarking('at-first'));
  await fleet.untilStarted('at-first');
  await a.cli('task', 'stop', 'web');
  addSettings(a, serviceMarking('service'));
  await crash({ at: '"isStopped":false' }, 'service', { task: 'web' });
  await fleet.until('service', { a: 'started' });
  await expect.poll(() => startsOf(a, 'service')).toBe(1);
  await fleet.checkCounts();
});
