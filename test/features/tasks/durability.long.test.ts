import { expect, test } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { TaskStates } from '../../../src/features/tasks/task-state.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { isAlive, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { crashAndRestart, go, history, read, run, sh, states, UNTIL_GO } from './support.ts';

const HOUR_MS = 3600_000;

test('a failed run names its retry, and crashes along the chain neither lose nor double an attempt', async () => {
  const machine = await serve({
    tasks: { t: { args: sh('echo x >> ran; false'), retry: { attempts: 6, delay: 150 } } },
  });
  const { body } = await run(machine, 't');
  expect(body.next).toBe(`GET /api/jobs/${body.retriedAs}?wait=30000`);
  for (let crash = 0; crash < 3; crash++) await crashAndRestart(machine);
  await expect.poll(() => states(machine, 't')).toEqual(Array(6).fill('exited'));
  const runs = await history(machine, 't');
  expect(runs.map(({ retriedAs }) => retriedAs)).toEqual([...runs.slice(1).map(({ id }) => id), undefined]);
  expect(read(machine, 'ran')).toBe('x\n'.repeat(6));
});

test('a retry never runs a command other than the one that was approved', async () => {
  const task = { args: UNTIL_GO, ask: true, timeoutMs: 1500, retry: { attempts: 3, delay: 0 } };
  const machine = await serve({ tasks: { t: task } });
  await operatorOf(machine).approve((await run(machine, 't')).body.id);
  await expect.poll(() => states(machine, 't')).toEqual(['running']);
  machine.writeSettings({ tasks: { t: { ...task, args: ['touch', 'other'] } } });
  await expect.poll(() => history(machine, 't')).toMatchObject([{ reason: 'timeout' }, { reason: 'task_changed' }]);
});

test('a run whose key was revoked is not retried', async () => {
  const machine = await serve({
    tasks: { t: { args: sh(`${UNTIL_GO[2]}; false`), retry: { attempts: 9, delay: 0 } } },
  });
  const operator = operatorOf(machine);
  const { id } = (await run(machine, 't', { wait: 0 }, { key: await operator.createKey('ci', { tasks: ['t'] }) })).body;
  await machine.cli('key', 'revoke', 'ci');
  go(machine);
  await operator.call('GET', `/api/jobs/${id}?wait=55000`);
  expect((await operator.call('GET', '/api/jobs?task=t')).jobs).toMatchObject([{ id, exitCode: 1 }]);
});

test('stop also ends a run that waits for approval', async () => {
  const machine = await serve({ tasks: { t: { args: ['true'], ask: true } } });
  await run(machine, 't');
  await operatorOf(machine).call('POST', '/api/tasks/t/stop');
  expect(await states(machine, 't')).toEqual(['killed']);
});

test('with catchUp "all", each missed firing runs once whatever onOverlap says, even through a crash', async () => {
  const names = ['queue', 'skip', 'terminate'];
  const task = (onOverlap) => ({
    args: sh(`sleep 0.05; echo x >> ${onOverlap}`),
    cron: '@every 1h',
    catchUp: 'all',
    onOverlap,
  });
  const machine = await serve({ tasks: Object.fromEntries(names.map((name) => [name, task(name)])) });
  await machine.request('/api/tasks');
  await machine.stop();
  const record = new TaskStates(Database.open(machine.config('agent-exec.db'), MIGRATIONS));
  for (const name of names) record.update(name, { firedAt: Date.now() - 12.5 * HOUR_MS });
  await machine.start();
  await crashAndRestart(machine);
  for (const name of names) {
    await expect.poll(() => states(machine, name)).toEqual(Array(12).fill('exited'));
    expect(read(machine, name)).toBe('x\n'.repeat(12));
  }
});

test('a service that gave up stays down across a restart, and starts once its command is mended', async () => {
  const service = { args: ['false'], service: true, retry: { attempts: 1 } };
  const machine = await serve({ tasks: { s: service } });
  await expect.poll(async () => (await machine.request('/api/tasks')).body.tasks[0].service.stopped).toBe(true);
  await crashAndRestart(machine);
  expect(await states(machine, 's')).toEqual(['exited']);
  machine.writeSettings({ tasks: { s: { ...service, args: ['sleep', '600'] } } });
  await expect.poll(() => states(machine, 's')).toEqual(['exited', 'running']);
});

test('a service that was edited while no server ran is replaced, and a stop that a crash cut short is finished', async () => {
  const service = { args: sh('echo $$ >> pids; exec sleep 600'), service: true };
  const machine = await serve({ tasks: { s: service } });
  const alive = () => read(machine, 'pids').split('\n').filter(Boolean).map(Number).map(isAlive);
  await expect.poll(alive).toEqual([true]);
  await machine.stop('SIGKILL');
  machine.writeSettings({ tasks: { s: { ...service, env: { A: '1' } } } });
  await machine.start();
  await expect.poll(alive).toEqual([false, true]);
  await machine.stop('SIGKILL');
  new TaskStates(Database.open(machine.config('agent-exec.db'), MIGRATIONS)).update('s', { isStopped: true });
  await machine.start();
  await expect.poll(alive).toEqual([false, false]);
});

test("a key that starts a service passes no approval by, and sees no other's run", async () => {
  const service = { args: sh('echo private; exec sleep 600'), service: true, apiTrigger: true };
  const machine = await serve({ tasks: { open: service, asks: { ...service, ask: true } } });
  const operator = operatorOf(machine);
  const ci = { key: await operator.createKey('ci', { tasks: ['*'] }) };
  await expect.poll(() => states(machine, 'open')).toEqual(['running']);
  expect((await run(machine, 'open', { wait: 0 }, ci)).status).toBe(409);
  for (const name of ['open', 'asks']) await operator.call('POST', `/api/tasks/${name}/stop`);
  expect((await run(machine, 'asks', { wait: 0 }, ci)).status).toBe(403);
  expect((await run(machine, 'open', { params: { x: '1' } }, ci)).body).toMatchObject({
    code: 'invalid_param',
    param: 'x',
  });
  expect((await run(machine, 'open', { wait: 0 }, ci)).body).toMatchObject({ state: 'running', key: 'ci' });
});
