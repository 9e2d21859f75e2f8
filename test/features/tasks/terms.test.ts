import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { waitAfter } from '../../../src/features/tasks/back-off.ts';
import { definitionOf, TASKS_SECTION } from '../../../src/features/tasks/settings.ts';
import { KEY, Machine, ROOT, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { coded, withPlugins } from '../plugins/support.ts';
import { history, read, run, sh, states, UNTIL_GO } from './support.ts';

const SHIFTED_CLOCK = { NODE_OPTIONS: `--require "${join(ROOT, 'test/features/tasks/shifted-clock.cjs')}"` };

/** Only the server's clock moves. The supervisor, which notes when a run ends, keeps the true time. */
function shiftClock(machine, ms) {
  writeFileSync(join(machine.home, 'next-shift'), String(ms));
  renameSync(join(machine.home, 'next-shift'), join(machine.home, 'clock-shift'));
}

test("a task skips a plugin's hooks", async () => {
  const plugins = { stopper: coded('export default { before() { throw new Error("no"); } };') };
  const machine = await withPlugins(plugins, { tasks: { t: { args: ['echo', 'hi'] } } }).start();
  expect((await machine.exec(['echo', 'hi'])).body.code).toBe('plugin_before_error');
  expect((await run(machine, 't')).body.output).toBe('hi\n');
});

test("a task has the machine's folder and time limit unless it has its own, and a service has no time limit", async () => {
  const machine = new Machine({ PASSED: 'a', HELD: 'b' });
  mkdirSync(join(machine.home, 'base/sub'), { recursive: true });
  const tasks = {
    service: { args: ['sleep', '600'], service: true, timeoutMs: 1 },
    slow: { args: ['sleep', '600'] },
    plain: { args: ['pwd'], timeoutMs: '1m' },
    own: {
      args: sh('sleep 0.3; echo "$(pwd) $PASSED$HELD$SET"'),
      cwd: 'sub',
      timeoutMs: '1m',
      env: { pass: ['PASSED'], set: { SET: 'c' } },
    },
  };
  await machine.setUp({ tasks, exec: { cwd: '~/base' }, jobs: { timeoutMs: 200 } }).start();
  await expect.poll(() => states(machine, 'service')).toEqual(['running']);
  const [slow, plain, own] = await Promise.all(['slow', 'plain', 'own'].map((name) => run(machine, name)));
  expect([slow.body.reason, plain.body.output, own.body.output]).toEqual([
    'timeout',
    `${machine.home}/base\n`,
    `${machine.home}/base/sub ac\n`,
  ]);
  expect(await states(machine, 'service')).toEqual(['running']);
});

test("a named key sees no run of the operator's or a schedule's, and starts a scheduled task only if offered", async () => {
  const tasks = {
    t: { args: ['true'], cron: '@every 1s', apiTrigger: true },
    own: { args: ['true'], apiTrigger: false },
  };
  const machine = await serve({ tasks });
  const ci = { key: await operatorOf(machine).createKey('ci', { tasks: ['*'] }) };
  expect((await machine.cli('task', 'run', 'own', '--memo', 'by hand', '--json')).json.memo).toBe('by hand');
  await expect.poll(async () => (await history(machine, 't'))[0]?.trigger).toBe('cron');
  const { id } = (await run(machine, 't', {}, ci)).body;
  expect((await run(machine, 'own', {}, ci)).status).toBe(403);
  expect((await machine.request('/api/jobs', ci)).body.jobs).toMatchObject([{ id }]);

  const elsewhere = new Machine({ AGENT_EXEC_API_KEY: KEY });
  expect((await elsewhere.cli('task', 'list', '--url', machine.url)).json.tasks).toHaveLength(2);
  expect((await elsewhere.cli('task', 'history', 'own', '--url', machine.url)).json.jobs).toMatchObject([
    { trigger: 'manual' },
  ]);
});

test('terminate ends the oldest run, and only that', async () => {
  const machine = await serve({ tasks: { t: { args: UNTIL_GO, parallelism: 2, onOverlap: 'terminate' } } });
  for (let count = 0; count < 3; count++) await run(machine, 't', { wait: 0 });
  await expect.poll(() => states(machine, 't')).toEqual(['killed', 'running', 'running']);
});

test('a retry waits a second by default, and then as its backoff says', () => {
  const waits = (retry) => {
    const policy = TASKS_SECTION.shape.tasks.parse({ t: { args: ['true'], retry: { attempts: 4, ...retry } } }).t.retry;
    return [1, 2, 3].map((attempt) => waitAfter(attempt, policy));
  };
  expect([{}, { backoff: 'linear' }, { backoff: 'exponential' }].map(waits)).toEqual([
    [1000, 1000, 1000],
    [1000, 2000, 3000],
    [1000, 2000, 4000],
  ]);
});

test('a change to what a task runs, and no other, changes the definition that restarts a service', () => {
  const base = { args: ['echo', '{{a}}'], params: { a: { default: 'x' } }, service: true };
  const isChanged = (change) =>
    definitionOf(TASKS_SECTION.shape.tasks.parse({ t: { ...base, ...change } }).t) !==
    definitionOf(TASKS_SECTION.shape.tasks.parse({ t: base }).t);
  const changes = [{ args: ['true'] }, { params: { a: { default: 'y' } } }, { cwd: '/' }, { env: { A: '1' } }];
  expect([...changes, { sandbox: true }].map(isChanged)).toEqual(Array(5).fill(true));
  expect([{ description: 'a' }, { instances: 2 }, { keepRuns: 1 }].map(isChanged)).toEqual(Array(3).fill(false));
});

test('a service that ends waits a second, and then two', async () => {
  const machine = await serve({ tasks: { s: { args: ['false'], service: true } } });
  await expect.poll(async () => (await history(machine, 's'))[2]?.finishedAt).toBeTruthy();
  const runs = await history(machine, 's');
  const waitBefore = (index) => Date.parse(runs[index].startedAt) - Date.parse(runs[index - 1].finishedAt);
  expect([waitBefore(1) >= 1000, waitBefore(2) >= 2000]).toEqual([true, true]);
});

test('a service that has run for a minute has recovered, and its failures are counted afresh', async () => {
  const machine = new Machine(SHIFTED_CLOCK);
  const settings = {
    tasks: { s: { args: sh('echo $$ >> pids; exec sleep 600'), service: true, retry: { attempts: 2, delay: 0 } } },
    notifiers: { log: { type: 'file', path: join(machine.work, 'events'), events: ['task.recovered'] } },
  };
  await machine.setUp(settings).start();
  const pids = () => read(machine, 'pids').split('\n').filter(Boolean).map(Number);
  await expect.poll(pids).toHaveLength(1);
  // The second run seems to have started two minutes ago.
  shiftClock(machine, -120_000);
  process.kill(pids()[0]);
  await expect.poll(pids).toHaveLength(2);
  expect(read(machine, 'events')).toBe('');
  shiftClock(machine, 0);
  machine.writeSettings({ ...settings, exec: { allow: 'true' } });
  await expect.poll(() => read(machine, 'events')).toContain('task.recovered');
  process.kill(pids()[1]);
  await expect.poll(() => history(machine, 's')).toMatchObject([{ attempt: 1 }, { attempt: 2 }, { attempt: 1 }]);
});

test('a schedule goes on when a clock that was a day ahead is corrected, and the log tells', async () => {
  const machine = new Machine(SHIFTED_CLOCK);
  shiftClock(machine, 86_400_000);
  await machine.setUp({ tasks: { t: { args: sh('echo >> ticks'), cron: '@every 1s' } } }).start();
  await expect.poll(() => read(machine, 'ticks')).not.toBe('');
  shiftClock(machine, 0);
  await expect.poll(() => machine.readConfig('agent-exec.log')).toContain('The clock jumped back by');
  const isAfterTheJump = ({ createdAt, state }) => Date.parse(createdAt) <= Date.now() && state === 'exited';
  await expect.poll(async () => (await history(machine, 't')).some(isAfterTheJump)).toBe(true);
});
