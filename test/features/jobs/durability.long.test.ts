import { spawn } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { isAlive, serve } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';
import { ANYTHING, go, readWork, runningJob, sh, UNTIL_GO } from './support.ts';

const gone = (pid) => expect.poll(() => isAlive(pid)).toBe(false);
const LOST = { state: 'failed', reason: 'lost', exitCode: null };

async function restart(machine) {
  const { code, json } = await machine.cli('restart', '--json');
  expect(code).toBe(0);
  machine.url = json.url;
}

async function crashAndStart(machine) {
  await machine.stop('SIGKILL');
  await machine.start();
}

test.for([
  ['restart', restart, ''],
  ['kill -9', crashAndStart, ''],
  ['kill -9, with a long config path', crashAndStart, 'long'.repeat(40)],
])('across %s a job keeps its output and exit code, and can be killed', async ([, interrupt, name]) => {
  const machine = await serve(ANYTHING, { env: name ? { AGENT_EXEC_CONFIG_DIR: join(tempFolder(), name) } : {} });
  const finisher = await runningJob(machine, `echo before; ${UNTIL_GO}; echo after; exit 7`);
  const sleeper = await runningJob(machine, 'sleep 600');
  await interrupt(machine);
  go(machine);
  expect(await machine.ended(finisher.id)).toMatchObject({ state: 'exited', exitCode: 7, output: 'before\nafter\n' });
  const killed = await machine.request(`/api/jobs/${sleeper.id}/kill`, { body: {} });
  expect([killed.body.reason, isAlive(sleeper.pid)]).toEqual(['requested', false]);
});

test('with no server, jobs end and time out, and the supervisor then leaves', async () => {
  const machine = await serve({ ...ANYTHING, jobs: { maxRunning: 2 } });
  const finisher = await runningJob(machine, `${UNTIL_GO}; seq 100000; exit 9`);
  const overdue = await runningJob(machine, 'sleep 600', { timeoutMs: 3000 });
  const queued = (await machine.job(['echo', 'last'], { wait: 0 })).body;
  await machine.stop('SIGKILL');
  go(machine);
  await gone(overdue.pid);
  await gone(finisher.supervisor);
  await machine.start();
  expect(await machine.ended(finisher.id)).toMatchObject({ exitCode: 9, outputBytes: 588_895 });
  expect(await machine.ended(overdue.id)).toMatchObject({ state: 'killed', reason: 'timeout' });
  expect(await machine.ended(queued.id)).toMatchObject({ exitCode: 0, output: 'last\n' });
});

test('when the supervisor is killed its jobs are lost and ended, and the next job runs', async () => {
  const machine = await serve(ANYTHING);
  const { id, pid, supervisor } = await runningJob(machine, `echo kept; ${UNTIL_GO}`);
  await machine.request(`/api/jobs/${id}?until=kept`);
  process.kill(supervisor, 'SIGKILL');
  expect(await machine.ended(id)).toMatchObject({ ...LOST, output: 'kept\n' });
  await gone(pid);
  expect((await machine.job(['true'], { wait: 55_000 })).body.exitCode).toBe(0);
});

async function cutPower(machine, { pid, supervisor }) {
  await machine.stop('SIGKILL');
  process.kill(supervisor, 'SIGKILL');
  await gone(supervisor);
  process.kill(-pid, 'SIGKILL');
}

test('after a reboot a job is lost, and whoever has its pid now is left alone', async () => {
  const machine = await serve(ANYTHING);
  const job = await runningJob(machine);
  await cutPower(machine, job);
  const stranger = spawn('sleep', ['600'], { detached: true, stdio: 'ignore' });
  onTestFinished(() => stranger.kill('SIGKILL'));
  const file = machine.config(`jobs/${job.id}/process.json`);
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), pid: stranger.pid }));
  await machine.start();
  expect(await machine.ended(job.id)).toMatchObject(LOST);
  await machine.cli('stop', '--kill-jobs');
  expect(isAlive(stranger.pid)).toBe(true);
});

test('a job whose folder did not survive a reboot is not run again', async () => {
  const machine = await serve(ANYTHING);
  const job = await runningJob(machine, UNTIL_GO);
  await cutPower(machine, job);
  rmSync(machine.config(`jobs/${job.id}`), { recursive: true });
  const database = Database.open(machine.config('agent-exec.db'), MIGRATIONS);
  database.run("UPDATE jobs SET record = json_set(record, '$.bootId', 'an earlier boot')");
  await machine.start();
  expect(await machine.ended(job.id)).toMatchObject(LOST);
});

test('an order that a stalled supervisor reads only after a crash runs once', async () => {
  const machine = await serve(ANYTHING);
  const { supervisor } = await runningJob(machine);
  process.kill(supervisor, 'SIGSTOP');
  let id: string;
  try {
    id = (await machine.job(sh('echo ran >> runs'), { wait: 0 })).body.id;
    await machine.stop('SIGKILL');
  } finally {
    process.kill(supervisor, 'SIGCONT');
  }
  await machine.start();
  expect([(await machine.ended(id)).exitCode, readWork(machine, 'runs')]).toEqual([0, 'ran\n']);
});

test('stop says how many jobs go on, and --kill-jobs ends them with no server', async () => {
  const machine = await serve(ANYTHING);
  const jobs = [await runningJob(machine), await runningJob(machine)];
  expect((await machine.cli('stop')).stdout).toMatch(/2 jobs go on.*stop --kill-jobs/);
  expect(jobs.map(({ pid }) => isAlive(pid))).toEqual([true, true]);
  expect((await machine.cli('stop', '--kill-jobs', '--json')).json).toMatchObject({ jobsKilled: 2, jobsRunning: 0 });
  expect(jobs.map(({ pid }) => isAlive(pid))).toEqual([false, false]);
  await machine.start();
  expect(await machine.ended(jobs[0].id)).toMatchObject({ state: 'killed', reason: 'requested' });
});

test.for([
  ['stop', '--kill-jobs'],
  ['reset', '--yes'],
])('%s %s ends running jobs, and starts no queued one', async (command) => {
  const machine = await serve({ ...ANYTHING, jobs: { maxRunning: 1 } });
  const { pid, supervisor } = await runningJob(machine);
  await machine.job(sh('echo ran >> runs'), { wait: 0 });
  expect([(await machine.cli(...command)).code, isAlive(pid)]).toEqual([0, false]);
  await gone(supervisor);
  expect(readWork(machine, 'runs')).toBe('');
});
