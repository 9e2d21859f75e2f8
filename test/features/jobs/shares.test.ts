import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { allowing, Machine, ROOT, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { ANYTHING, go, readWork, sh, UNTIL_GO } from './support.ts';

async function outcomes(count, send) {
  const seen = [];
  for (let n = 0; n < count; n++) {
    const { body } = await send(n);
    seen.push(body.code ?? body.state);
  }
  return seen;
}

const counted = (machine) =>
  Database.open(machine.config('agent-exec.db'), MIGRATIONS).get('SELECT sum(bytes) AS bytes FROM owner_usage').bytes;
const FULL = 'too_many_queued_jobs';

test('a single key has all the slots and the whole queue, and one of several leaves a quarter', async () => {
  const machine = await serve({ ...ANYTHING, jobs: { maxRunning: 4, maxQueued: 4 } });
  const hold = (options) => machine.job(sh(UNTIL_GO), { wait: 0 }, options);
  const times = (count, state) => Array(count).fill(state);
  expect(await outcomes(9, () => hold())).toEqual([...times(4, 'running'), ...times(4, 'queued'), FULL]);
  for (const { id } of (await machine.request('/api/jobs')).body.jobs)
    await machine.request(`/api/jobs/${id}/kill`, { body: {} });

  const key = await operatorOf(machine).createKey('busy');
  expect(await outcomes(7, () => hold({ key }))).toEqual([...times(3, 'running'), ...times(3, 'queued'), FULL]);
  expect(await outcomes(3, () => hold())).toEqual(['running', 'queued', FULL]);
});

test("keys take turns at a free slot, and each key's jobs keep their order", async () => {
  const machine = await serve({ ...ANYTHING, jobs: { maxRunning: 1 } });
  const key = await operatorOf(machine).createKey('busy');
  const note = (name, options) => machine.job(sh(`${UNTIL_GO}; printf '${name} ' >> order`), { wait: 0 }, options);
  for (const name of ['a1', 'a2', 'a3']) await note(name, { key });
  for (const name of ['b1', 'b2']) await note(name);
  go(machine);
  await expect.poll(() => readWork(machine, 'order')).toBe('a1 b1 a2 b2 a3 ');
});

test("neither a key's waiting jobs nor its logs push out the results of another", async () => {
  const rules = allowing({ rule: 'cat', stdin: true }, 'head *');
  const machine = await serve({ ...rules, jobs: { maxTotalBytes: 1_000_000 } });
  const operator = operatorOf(machine);
  const key = await operator.createKey('busy');
  const print = async (options) =>
    (await machine.job(['head', '-c', '200000', '/dev/zero'], { wait: 55_000 }, options)).body.id;
  const kept = await print();
  const park = () => machine.job(['cat'], { start: false, stdin: 'é'.repeat(100_000) }, { key });
  expect(await outcomes(3, park)).toEqual(['created', 'created', FULL]);
  const [parked] = (await machine.request('/api/jobs', { key })).body.jobs;
  const tags = Array.from({ length: 32 }, (_, n) => `t${n}${'.a'.repeat(62)}`);
  expect((await machine.request(`/api/jobs/${parked.id}/tags`, { key, method: 'PUT', body: { tags } })).status).toBe(
    429,
  );

  const printed = [await print({ key }), await print({ key }), await print({ key })];
  const ended = async () => (await operator.call('GET', '/api/jobs?state=exited')).jobs.map(({ id }) => id);
  await expect.poll(ended).toEqual([printed[2], kept]);
});

test('a job that nobody starts expires', async () => {
  const machine = await serve({ ...ANYTHING, jobs: { keepUnstartedFor: 200 } });
  const { id } = (await machine.job(['true'], { start: false })).body;
  expect(await machine.ended(id)).toMatchObject({ state: 'failed', reason: 'expired' });
});

test.for([
  ['many dotted tags', 12, (n) => ({ tags: Array.from({ length: 32 }, (_, t) => `${n}t${t}${'.a'.repeat(61)}`) })],
  ['the folders of small jobs', 40, () => ({})],
])('what is counted is near the use of the disk, with %s', async ([, count, fieldsOf]) => {
  const machine = await serve(ANYTHING);
  const onDisk = () => {
    Database.open(machine.config('agent-exec.db'), MIGRATIONS).checkpoint();
    const lines = execFileSync('du', ['-skc', machine.config('agent-exec.db'), machine.config('jobs')]).toString();
    return 1024 * Number.parseInt(lines.trim().split('\n').at(-1), 10);
  };
  const send = (n) =>
    machine.job(['echo', 'hi'], { wait: 55_000, ...fieldsOf(n) }, { headers: { 'Idempotency-Key': `k${n}` } });
  await send(count);
  const before = { onDisk: onDisk(), counted: counted(machine) };
  await Promise.all(Array.from({ length: count }, (_, n) => send(n)));
  await machine.stop();
  const ratio = (counted(machine) - before.counted) / (onDisk() - before.onDisk);
  // Some file systems keep small files in less than a block.
  expect([ratio > 0.75, ratio < 1.5 || count === 40]).toEqual([true, true]);
});

test('idempotency keys count after their jobs are gone, and a rotated log counts as what is left of it', async () => {
  const service = { args: ['head', '-c', '3000000', '/dev/zero'], service: true, retry: { attempts: 1 } };
  const machine = await serve({ ...ANYTHING, jobs: { maxLogBytes: 100_000 }, tasks: { service } });
  await expect.poll(async () => (await machine.request('/api/tasks')).body.tasks[0].service.stopped).toBe(true);
  const before = counted(machine);
  expect(before).toBeLessThan(200_000);
  const { id } = (await machine.job(['true'], { start: false }, { headers: { 'Idempotency-Key': 'k' } })).body;
  await machine.request(`/api/jobs/${id}`, { method: 'DELETE' });
  expect(counted(machine) - before).toBe(300);
});

test('the jobs that 0.3.0 stored are counted anew, with their folders', async () => {
  const machine = new Machine();
  cpSync(join(ROOT, 'test/fixtures/stored/0.3.0/config'), machine.folder, { recursive: true });
  await machine.start();
  const { jobs, bytes } = await operatorOf(machine).call('POST', '/jobs/gc', { olderThanMs: 1, dryRun: true });
  // Five of them have a folder with at least two files.
  expect([jobs, bytes > 5 * 3 * 4096]).toEqual([6, true]);
  expect(counted(machine)).toBeGreaterThan(bytes);
});

test("one key leaves a quarter of a task's waiting runs to the others", async () => {
  const machine = await serve({ tasks: { t: { args: sh(UNTIL_GO) } } });
  const key = await operatorOf(machine).createKey('busy');
  const start = (options) => machine.request('/api/tasks/t/run', { body: { wait: 0 }, ...options });
  await Promise.all(Array.from({ length: 76 }, () => start({ key })));
  expect([(await start({ key })).body.state, (await start()).body.state]).toEqual(['skipped', 'queued']);
});

test("a run whose key has used its share takes a free slot once another key's run waits behind it", async () => {
  const tasks = { t: { args: [...sh('echo "$1" >> order'), 'sh', '{{version}}'], params: { version: {} } } };
  const machine = await serve({ ...ANYTHING, tasks, jobs: { maxRunning: 2, maxQueued: 8 } });
  const key = await operatorOf(machine).createKey('busy');
  const run = async (version, options) =>
    (await machine.request('/api/tasks/t/run', { body: { wait: 0, params: { version } }, ...options })).body.state;
  await machine.job(sh(UNTIL_GO), { wait: 0 }, { key });
  const beyondShare = (await machine.job(['true'], { wait: 0 }, { key })).body;
  expect([await run('a1', { key }), await run('a2', { key })]).toEqual(['queued', 'queued']);
  await run('b');
  await expect.poll(() => readWork(machine, 'order')).toBe('a1\na2\nb\n');
  expect((await machine.request(`/api/jobs/${beyondShare.id}`, { key })).body.state).toBe('queued');
});
