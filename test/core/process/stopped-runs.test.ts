import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { shellQuote } from '../../../src/base/config/installation.ts';
import { RunProcesses } from '../../../src/core/process/run-processes.ts';
import { allowing, BIN, isAlive, serve } from '../../support/machine.ts';
import { ALL_ESCAPES, ESCAPES, straysIn } from './strays.ts';

const SETTINGS = { ...allowing('bash *'), killGraceMs: 100 };
const NOTES = 'agent-exec.running.json';
const bash = (rest) => ['bash', '-c', `echo $$ $PPID > leader; ${ALL_ESCAPES} ${rest}`];
const whenAllAreThere = `until [ $(cat pids | wc -l) -ge ${Object.keys(ESCAPES).length} ]; do sleep 0.02; done;`;

function leaderOf(machine) {
  const [pid, parent] = readFileSync(join(machine.work, 'leader'), 'utf8').split(' ').map(Number);
  return { pid, parent };
}

async function killAndWait(pid) {
  process.kill(pid, 'SIGKILL');
  await expect.poll(() => isAlive(pid)).toBe(false);
}

async function jobWithStrays() {
  const machine = await serve(SETTINGS);
  const { id } = (await machine.job(bash('sleep 600'), { wait: 0 })).body;
  const strays = await straysIn(machine.work);
  await expect.poll(() => machine.readConfig(`jobs/${id}/process.json`)).toContain('mark');
  return { machine, id, strays };
}

describe.runIf(process.platform === 'linux')('nothing that a run started is left', () => {
  test('after the output limit of a command', async () => {
    const machine = await serve({ ...SETTINGS, maxOutputBytes: 1024 });
    await machine.exec(bash(`${whenAllAreThere} yes`));
    expect((await straysIn(machine.work)).living()).toEqual([]);
  });

  test('after a kill', async () => {
    const { machine, id, strays } = await jobWithStrays();
    await machine.cli('job', 'kill', id);
    expect((await machine.ended(id)).state).toBe('killed');
    expect(strays.living()).toEqual([]);
  });

  test('when a job is reported lost, even if its first process had died', async () => {
    const { machine, id, strays } = await jobWithStrays();
    await machine.stop();
    await killAndWait(leaderOf(machine).parent);
    await killAndWait(leaderOf(machine).pid);
    await machine.start();
    expect((await machine.ended(id)).reason).toBe('lost');
    expect(strays.living()).toEqual([]);
  });

  test.runIf(existsSync('/proc/self/autogroup'))(
    'when all that a lost job left is a bare process in its session',
    async () => {
      const machine = await serve(SETTINGS);
      const script = `echo $$ $PPID > leader; env -i sh -c 'echo $$ > pids; exec sleep 600' & wait`;
      const { id } = (await machine.job(['bash', '-c', script], { wait: 0 })).body;
      const strays = await straysIn(machine.work, 1);
      await expect.poll(() => machine.readConfig(`jobs/${id}/process.json`)).toContain('mark');
      await machine.stop();
      await killAndWait(leaderOf(machine).parent);
      await killAndWait(leaderOf(machine).pid);
      const record = JSON.parse(machine.readConfig(`jobs/${id}/process.json`));
      const ofEarlierSession = { ...record, sessionToken: record.sessionToken.replace(/\d+$/, (number) => number - 1) };
      expect(await RunProcesses.ofRecord(ofEarlierSession).stop(0)).toBe(false);
      await machine.start();
      expect((await machine.ended(id)).reason).toBe('lost');
      expect(strays.living()).toEqual([]);
    },
  );

  test('after stop --kill-jobs, with neither a server nor a supervisor', async () => {
    const { machine, strays } = await jobWithStrays();
    await machine.stop();
    await killAndWait(leaderOf(machine).parent);
    expect((await machine.cli('stop', '--kill-jobs', '--json')).json.jobsKilled).toBe(1);
    expect(strays.living()).toEqual([]);
  });

  test('after a crash, even if its first process had died', async () => {
    const machine = await serve(SETTINGS);
    machine.exec(bash('sleep 600')).catch(() => {});
    const strays = await straysIn(machine.work);
    await expect.poll(() => machine.readConfig(NOTES)).toContain('mark');
    await machine.stop('SIGKILL');
    await killAndWait(leaderOf(machine).pid);
    await machine.start();
    await expect.poll(strays.living).toEqual([]);
  });

  test("when a service's wrapper is killed, so the next start gets the port; nor after task stop", async () => {
    const listener = `require('net').createServer().listen('\\0' + process.cwd(), () => require('fs').appendFileSync('pids', process.pid + '\\n'))`;
    const args = ['bash', '-c', 'echo $$ $PPID > leader; setsid node -e "$0" & wait', listener];
    const machine = await serve({ tasks: { web: { args, service: true } } });
    const first = await straysIn(machine.work, 1);
    process.kill(leaderOf(machine).pid, 'SIGKILL');
    const both = await straysIn(machine.work, 2);
    expect(first.living()).toEqual([]);
    expect(both.living()).toHaveLength(1);
    expect((await machine.cli('task', 'stop', 'web')).code).toBe(0);
    expect(both.living()).toEqual([]);
  });
});

describe.runIf(process.platform === 'linux')('what is spared', () => {
  test('the daemons of a command and a job that ended by themselves, even after a crash', async () => {
    const machine = await serve(SETTINGS);
    await machine.ended((await machine.job(['bash', '-c', ESCAPES.setsid])).body.id);
    const reply = machine.exec(['bash', '-c', `${ESCAPES.setsid} until [ -e go ]; do sleep 0.02; done`]);
    await expect.poll(() => machine.readConfig(NOTES)).toContain('mark');
    await machine.exec(['bash', '-c', ': > go']);
    await reply;
    const daemons = await straysIn(machine.work, 2);
    await machine.stop('SIGKILL');
    await machine.start();
    await machine.cli('stop', '--kill-jobs');
    await machine.cli('stop', '--kill-jobs');
    expect(daemons.living()).toHaveLength(2);
  });

  test('the server that a killed job had restarted', async () => {
    const machine = await serve(SETTINGS);
    const restart = `${shellQuote(process.execPath)} ${shellQuote(BIN)} restart; echo $$ > pids; sleep 600`;
    machine.program('restarter', restart);
    machine.job(['bash', '-c', 'restarter'], { wait: 0 }).catch(() => {});
    const job = await straysIn(machine.work, 1);
    const { pid } = (await machine.cli('status', '--json')).json;
    const { id } = (await machine.cli('job', 'list', '--json')).json.jobs[0];
    expect((await machine.cli('job', 'kill', id)).code).toBe(0);
    expect(job.living()).toEqual([]);
    expect(pid).not.toBe(machine.server.pid);
    expect(isAlive(pid)).toBe(true);
  });
});
