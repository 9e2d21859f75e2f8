import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { expect, test } from 'vitest';
import { Machine, ROOT, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { needTool } from '../../support/tools.ts';
import { editStoredJobs } from '../jobs/support.ts';
import { crashAndRestart, go, history, read, run, sh, states, UNTIL_GO } from './support.ts';

/** The first attempt of all fails, once the test says go. Every other one notes its version. */
const deploy = (name, fields) => ({
  args: [...sh(`${UNTIL_GO[2]}; mkdir ${name}.tried && exit 1; echo "$1" >> ${name}`), 'sh', '{{version}}'],
  params: { version: {} },
  ...fields,
});
const send = (machine, name, version) => run(machine, name, { wait: 0, params: { version } });

test('a run that waited while another failed stays behind its retry, however short the delay', async () => {
  const delays = { now: 0, soon: 300 };
  const names = Object.keys(delays);
  const tasks = names.map((name) => [name, deploy(name, { retry: { attempts: 2, delay: delays[name] } })]);
  const machine = await serve({ tasks: Object.fromEntries(tasks) });
  for (const name of names) for (const version of ['old', 'new']) await send(machine, name, version);
  go(machine);
  await expect.poll(() => names.map((name) => read(machine, name))).toEqual(['old\nnew\n', 'old\nnew\n']);
});

test('a waiting retry counts as a run under every onOverlap, also after a crash', async () => {
  const names = ['queue', 'skip', 'terminate'];
  const tasks = names.map((name) => [name, deploy(name, { onOverlap: name, retry: { attempts: 2, delay: '1h' } })]);
  const machine = await serve({ tasks: Object.fromEntries(tasks) });
  const all = () => Promise.all(names.map(async (name) => (await states(machine, name)).join()));
  go(machine);
  for (const name of names) await send(machine, name, 'old');
  await expect.poll(all).toEqual(Array(3).fill('exited,queued'));
  await crashAndRestart(machine);
  for (const name of names) await send(machine, name, 'new');
  await expect.poll(all).toEqual(['exited,queued,queued', 'exited,queued,skipped', 'exited,killed,exited']);
  await machine.request(`/api/jobs/${(await history(machine, 'queue'))[1].id}/kill`, { body: {} });
  await expect.poll(() => read(machine, 'queue')).toBe('new\n');
});

test('a lost run is not tried again', async () => {
  const machine = await serve({
    tasks: { t: { args: sh('echo $PPID; exec sleep 600'), retry: { attempts: 3, delay: 0 } } },
  });
  const { id } = (await run(machine, 't', { wait: 0 })).body;
  const supervisor = Number((await machine.request(`/api/jobs/${id}?wait=55000&until=%0A`)).body.output);
  expect(supervisor).toBeGreaterThan(1);
  process.kill(supervisor, 'SIGKILL');
  await machine.ended(id);
  expect(await history(machine, 't')).toMatchObject([{ reason: 'lost' }]);
});

test('a run that is stopped while its time limit ends it is not tried again', async () => {
  const args = sh(`trap 'echo late' TERM; ${UNTIL_GO[2]}`);
  const machine = await serve({ killGraceMs: 50_000, tasks: { t: { args, timeoutMs: 1500, retry: { attempts: 3 } } } });
  const { id } = (await run(machine, 't', { wait: 0 })).body;
  await machine.request(`/api/jobs/${id}?wait=55000&until=late`);
  await machine.request(`/api/jobs/${id}/kill`, { body: { signal: 'KILL' } });
  expect(await states(machine, 't')).toEqual(['killed']);
});

test.for([
  ['an approval', 'folder'],
  ['an approval', 'sandbox'],
  ['an earlier "always"', 'folder'],
])('the retry of a run that had %s is held to its %s', async ([approval, what], context) => {
  if (what === 'sandbox') needTool(context, 'bwrap');
  const tasks = { t: { args: sh(`${UNTIL_GO[2]}; false`), ask: true, retry: { attempts: 2, delay: 0 } } };
  const machine = await serve({ tasks, exec: { sandbox: what === 'sandbox' } });
  const operator = operatorOf(machine);
  await operator.approve((await run(machine, 't')).body.id, approval !== 'an approval');
  if (approval !== 'an approval') {
    await operator.call('POST', '/api/tasks/t/stop');
    await run(machine, 't', { wait: 0 });
  }
  mkdirSync(join(machine.work, 'other'));
  machine.writeSettings({ tasks, exec: what === 'folder' ? { cwd: 'other' } : {} });
  go(machine);
  await expect
    .poll(async () => (await history(machine, 't')).at(-1))
    .toMatchObject({ attempt: 2, state: 'refused', reason: 'approval_outdated' });
});

test('after the clock is set back a day, nothing waits for that day, and the queue keeps its order', async () => {
  const tasks = {
    t: deploy('t', { retry: { attempts: 2, delay: '1h' } }),
    service: { args: sh('mkdir began || touch again'), service: true, retry: { attempts: 9, delay: '1h' } },
  };
  const machine = await serve({ tasks, exec: { ask: ['true'] } });
  go(machine);
  await run(machine, 't', { params: { version: 'old' } });
  const asked = (await machine.job(['true'])).body;
  await expect.poll(() => states(machine, 'service')).toEqual(['exited']);
  await machine.stop();
  const tomorrow = Date.now() + 24 * 3600_000;
  editStoredJobs(machine, (job) => ({
    createdAt: tomorrow,
    queuedAt: tomorrow,
    ...(job.finishedAt && { startedAt: tomorrow, finishedAt: tomorrow }),
    ...(job.approval && { waitingSince: tomorrow, approval: { expiresAt: tomorrow + 500 } }),
    ...(job.task?.notBefore && { task: { ...job.task, notBefore: tomorrow + 1000 } }),
  }));
  await machine.start();
  await send(machine, 't', 'new');
  expect(await machine.ended(asked.id)).toMatchObject({ state: 'refused', reason: 'expired' });
  await expect.poll(() => read(machine, 't')).toBe('old\nnew\n');
  await expect.poll(() => existsSync(join(machine.work, 'again'))).toBe(true);
});

test('of what 0.3.0 left, a run that it did not follow up is retried, and a waiting retry gets its place', async () => {
  const machine = new Machine();
  cpSync(join(ROOT, 'test/fixtures/stored/0.3.0/config'), machine.folder, { recursive: true });
  const settings = machine.readConfig('settings.json');
  machine.writeSettings(settings.replace('"args": ["false"],', '$& "retry": { "attempts": 2, "delay": 0 },'));
  const old = new Libsql(machine.config('agent-exec.db'));
  old.exec("INSERT INTO open_task_runs SELECT id FROM jobs WHERE task = 'broken'");
  const [{ record }] = old.prepare("SELECT record FROM jobs WHERE task = 'greet'").all();
  const { finishedAt, startedAt, exitCode, bytes, ...greet } = JSON.parse(record);
  const waiting = { newer: {}, retry: { attempt: 2, notBefore: Date.now() + 3600_000 } };
  for (const [index, [id, terms]] of Object.entries(waiting).entries()) {
    const job = { ...greet, id, state: 'queued', queuedAt: index + 1, task: { ...greet.task, ...terms } };
    old
      .prepare("INSERT INTO jobs VALUES (NULL, ?, ?, 'job', 'queued', 'greet', ?, NULL, 500, ?)")
      .run([id, job.owner, job.queuedAt, JSON.stringify(job)]);
  }
  old.close();
  await machine.start();
  await expect.poll(() => states(machine, 'broken')).toEqual(['exited', 'exited']);
  const { jobs } = await operatorOf(machine).call('GET', '/api/jobs?task=greet');
  expect(jobs.map(({ state }) => state)).toEqual(['queued', 'queued', 'exited']);
});

test('a waiting retry ends when its task is changed or removed, also with the server down, but not for a typo', async () => {
  const task = (args, onOverlap = 'skip') => ({ args, onOverlap, retry: { attempts: 3, delay: '1h' } });
  const failing = task(['false']);
  const tasks = { changed: failing, removed: failing, later: failing, busy: task(sh(`${UNTIL_GO[2]}; false`)) };
  const machine = await serve({ tasks });
  const retries = {};
  for (const name of ['changed', 'removed', 'later']) retries[name] = (await run(machine, name)).body.retriedAs;
  await run(machine, 'busy', { wait: 0 });
  machine.writeSettings('{ "tasks": ');
  expect((await run(machine, 'changed')).body.code).toBe('settings_invalid');
  expect(await states(machine, 'removed')).toEqual(['exited', 'queued']);

  machine.writeSettings({ tasks: { changed: task(['true']), later: failing, busy: task(['true']) } });
  expect((await run(machine, 'changed')).body).toMatchObject({ state: 'exited', exitCode: 0 });
  expect(await machine.ended(retries.changed)).toMatchObject({ state: 'failed', reason: 'task_changed' });
  expect(await machine.ended(retries.removed)).toMatchObject({ state: 'failed', reason: 'task_not_found' });
  go(machine);
  await expect.poll(() => history(machine, 'busy')).toMatchObject([{ exitCode: 1 }, { reason: 'task_changed' }]);
  expect(await states(machine, 'later')).toEqual(['exited', 'queued']);

  await machine.stop();
  machine.writeSettings({ tasks: { later: task(['true']) } });
  await machine.start();
  expect(await history(machine, 'later')).toMatchObject([{ exitCode: 1 }, { reason: 'task_changed' }]);
});

test.for([
  ['skip', ['running', 'skipped']],
  ['terminate', ['killed', 'running']],
])('a run that a crash left queued still gets onOverlap: %s', async ([onOverlap, expected]) => {
  // Under "queue" the run is stored just as it is before the step.
  const machine = await serve({ tasks: { t: { args: UNTIL_GO } } });
  for (let n = 0; n < 2; n++) await run(machine, 't', { wait: 0 });
  await machine.stop('SIGKILL');
  machine.writeSettings({ tasks: { t: { args: UNTIL_GO, onOverlap } } });
  await machine.start();
  await expect.poll(() => states(machine, 't')).toEqual(expected);
});
