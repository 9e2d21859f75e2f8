import { existsSync, renameSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { untilOnline } from '../../../support/fleet.ts';
import { allowing } from '../../../support/machine.ts';
import { operatorOf } from '../../../support/operator.ts';
import { release, startsOn } from '../runs/support.ts';
import { fleetWithQueues, jobsAt, keyOf } from './support.ts';

const settings = allowing('step', 'step *');
const hosts = { a: { settings, queues: ['build'] } };
/** Holds a job between its claim and its start, unless the file `go` is in the config folder. */
const HOLDING = {
  authHook: { args: ['sh', '-c', 'touch asked; until [ -e go ]; do sleep 0.05; done'], timeoutMs: 60_000 },
};

test('running and waiting jobs outlast the hub, and a claim is checked against the hosts of its time', async (context) => {
  const one = { ...settings, jobs: { maxRunning: 1 } };
  const { hub, a, jobs } = await fleetWithQueues(context, {
    hosts: { a: { settings: one, queues: ['build'], tags: { role: 'builder' } } },
  });
  const key = await keyOf(hub, 'ci', { hosts: 'role=builder' });
  const running = await jobs.send(['step', 'go']);
  await expect.poll(() => startsOn(a)).toBe(1);
  const waiting = await jobs.send(['step']);
  const outOfReach = await jobsAt(hub, key).send(['step']);
  await operatorOf(hub).call('POST', '/fleet/roster/a/tags', { set: { role: 'other' }, remove: [] });
  await hub.stop('SIGKILL');
  release(a, 'go');
  await hub.start();
  for (const { id } of [running, waiting])
    expect(await jobs.ended(id)).toMatchObject({ exitCode: 0, output: 'done\n' });
  expect(await hub.ended(outOfReach.id, key)).toMatchObject({ state: 'failed', reason: 'queue_not_found' });
  expect([hub, a].map(startsOn)).toEqual([0, 2]);

  // Without its fleet, the machine runs none of the queue's jobs, though its own rules would let it.
  const orphan = await jobs.send(['step', 'later']);
  await expect.poll(() => startsOn(a)).toBe(3);
  const [left, defined] = [await jobs.send(['step']), await jobs.send(['step'], { start: false })];
  await hub.stop();
  renameSync(hub.config('fleet'), hub.config('aside'));
  hub.writeSettings(settings);
  await hub.start();
  expect(await jobs.ended(orphan.id)).toMatchObject({ state: 'failed', reason: 'lost' });
  expect((await hub.request(`/api/jobs/${defined.id}/start`, { body: {} })).body.code).toBe('no_fleet');
  expect((await hub.job(['aexec', '--version'], { wait: 55_000 })).body.exitCode).toBe(0);
  expect([(await jobs.get(left.id)).state, startsOn(hub)]).toEqual(['queued', 0]);
  release(a, 'later');
});

test('a job is lost with its host, until its result or its kill gets through, and never runs again', async (context) => {
  const tasks = { build: { queue: 'build', args: ['step', 'go'], retry: { attempts: 3, delay: 0 } } };
  const { hub, a, jobs } = await fleetWithQueues(context, {
    hubSettings: { tasks, queues: { lostAfter: 200 } },
    hosts,
  });
  const finishing = await jobs.task('build', { wait: 0 });
  const killed = await jobs.send(['step', 'never']);
  const abandoned = await jobs.send(['step', 'never']);
  await expect.poll(() => startsOn(a)).toBe(3);
  await a.stop();
  for (const { id } of [finishing, killed])
    expect(await jobs.ended(id)).toMatchObject({ state: 'failed', reason: 'lost' });
  expect((await jobs.kill(killed.id)).message).toContain('killed when it returns');
  await hub.stop('SIGKILL');
  release(a, 'go');
  await Promise.all([hub.start(), a.start()]);
  await expect
    .poll(() => jobs.get(finishing.id))
    .toMatchObject({ exitCode: 0, reason: null, output: 'done\n', wasLost: true });
  await expect.poll(() => jobs.get(killed.id)).toMatchObject({ state: 'killed', reason: 'requested' });
  expect(await jobs.list('task=build')).toHaveLength(1);
  const told = async (type) =>
    (await hub.request(`/api/events?type=${type}&after=0`)).body.events.filter(({ data }) => data.job === finishing.id);
  expect(await told('job.finished')).toMatchObject([
    { data: { reason: 'lost' } },
    { data: { exitCode: 0, wasLost: true } },
  ]);
  expect((await told('task.*')).map(({ type }) => type)).toEqual(['task.failed', 'task.gave_up']);
  await operatorOf(hub).call('DELETE', '/fleet/roster/a');
  await expect.poll(async () => (await jobs.get(abandoned.id)).message).toContain('has left the fleet');
  expect(startsOn(a)).toBe(3);
});

test('a claimed job goes back to the queue on proof that it never started, and on nothing less', async (context) => {
  const { a, jobs } = await fleetWithQueues(context, {
    hosts: { a: { settings: { ...settings, ...HOLDING }, queues: ['build'] } },
  });
  const dieAtTheGate = async () => {
    for (const file of ['go', 'asked']) rmSync(a.config(file), { force: true });
    const job = await jobs.send(['step']);
    await expect.poll(() => existsSync(a.config('asked'))).toBe(true);
    await a.stop('SIGKILL');
    a.writeConfig('go', '');
    return job;
  };
  const proved = await dieAtTheGate();
  await a.start();
  expect(await jobs.ended(proved.id)).toMatchObject({ exitCode: 0, host: 'a' });

  const unproved = await dieAtTheGate();
  for (const suffix of ['', '-wal', '-shm']) rmSync(a.config(`agent-exec.db${suffix}`), { force: true });
  await a.start();
  expect(await jobs.ended(unproved.id)).toMatchObject({ state: 'failed', reason: 'lost' });
  expect(startsOn(a)).toBe(1);
});

test('a host that is disabled or has invalid settings takes no job, which waits for it until it expires', async (context) => {
  const tasks = { nightly: { queue: 'build', args: ['step'], retry: { attempts: 2, delay: '1h' } } };
  const { hub, a, jobs } = await fleetWithQueues(context, {
    hubSettings: { tasks, queues: { keepWaitingFor: 1000 } },
    hosts,
  });
  a.writeSettings('{');
  expect(await jobs.task('nightly')).toMatchObject({
    state: 'failed',
    reason: 'expired',
    startedAt: null,
    retriedAs: expect.any(String),
  });
  await a.stop();
  const enabled = a.readConfig('.env');
  a.writeSettings(settings);
  a.writeConfig('.env', enabled.replace('ENABLED=true', 'ENABLED=false'));
  await a.start();
  expect((await jobs.run(['step'])).reason).toBe('expired');
  await a.stop();
  hub.writeSettings({});
  const waiting = await jobs.send(['step']);
  a.writeConfig('.env', enabled);
  await a.start();
  await untilOnline(hub, ['a']);
  expect((await jobs.ended(waiting.id)).exitCode).toBe(0);
  expect(startsOn(a)).toBe(1);
});
