import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { processStartTime } from '../../../src/base/system/process-identity.ts';
import { receive, send } from '../../../src/features/jobs/supervisor/protocol.ts';
import { straysIn } from '../../core/process/strays.ts';
import { Machine, serve } from '../../support/machine.ts';
import { ANYTHING, runningJob, sh } from './support.ts';

const onLinux = test.runIf(process.platform === 'linux');
const WRAPPER = sh('sleep 600 & echo $! >> pids; wait');

/** Speaks as the supervisor of 0.3.0 did: it notes no mark, and stops nothing after a job's end. */
async function oldSupervisor(machine) {
  const supervisor = { children: new Map(), clients: [], endedAgoMs: 0, greets: true };
  const { children, clients } = supervisor;
  const launch = ({ id }) => {
    const child = spawn(WRAPPER[0], WRAPPER.slice(1), { cwd: machine.work, detached: true, stdio: 'ignore' });
    children.set(id, child);
    machine.writeConfig(
      `jobs/${id}/process.json`,
      JSON.stringify({ pid: child.pid, startTime: processStartTime(child.pid) }),
    );
    child.on('exit', (exitCode, signal) => {
      children.delete(id);
      const result = { exitCode, signal, stopReason: child.stopReason, finishedAt: Date.now() - supervisor.endedAgoMs };
      for (const client of clients) send(client, { type: 'ended', id, result });
    });
  };
  const kill = ({ id, signal }) => {
    const child = children.get(id);
    if (child) process.kill(-Object.assign(child, { stopReason: 'requested' }).pid, signal);
  };
  supervisor.greet = (client) => send(client, { type: 'hello', running: [...children.keys()], ended: {} });
  const listener = createServer((client) => {
    clients.push(client);
    receive(client, (order) => ({ launch, kill })[order.type]?.(order));
    if (supervisor.greets) supervisor.greet(client);
  });
  mkdirSync(machine.config('jobs'), { mode: 0o700 });
  await once(listener.listen(machine.config('jobs/supervisor.sock')), 'listening');
  onTestFinished(async () => {
    await machine.stop();
    for (const id of children.keys()) kill({ id, signal: 'SIGKILL' });
    listener.close();
  });
  return supervisor;
}

const doctorOn = async (machine) =>
  (await machine.cli('doctor', '--json')).json.findings.filter(({ check }) => check === 'supervisor');

onLinux("the server stops what a service's killed wrapper has just left, and doctor warns", async () => {
  const machine = new Machine().setUp({
    tasks: { web: { args: WRAPPER, service: true, retry: { attempts: 9, delay: 0 } } },
  });
  const supervisor = await oldSupervisor(machine);
  const killWrapper = () => [...supervisor.children.values()][0].kill('SIGKILL');
  await machine.start();
  const first = await straysIn(machine.work, 1);
  killWrapper();
  const two = await straysIn(machine.work, 2);
  expect(first.living()).toEqual([]);

  // By now that session could be a stranger's.
  supervisor.endedAgoMs = 60_000;
  killWrapper();
  await straysIn(machine.work, 3);
  expect(two.living()).toHaveLength(1);
  expect(await doctorOn(machine)).toMatchObject([{ level: 'warning', next: expect.stringContaining('--kill-jobs') }]);
});

test('doctor has no word for the present supervisor', async () => {
  const machine = await serve(ANYTHING);
  await runningJob(machine);
  expect(await doctorOn(machine)).toEqual([]);
});

test('a kill that comes while the supervisor is out of reach is sent once it answers', async () => {
  const machine = new Machine().setUp({ tasks: { t: { args: WRAPPER, onOverlap: 'terminate' } } });
  const supervisor = await oldSupervisor(machine);
  await machine.start();
  const run = async () => (await machine.request('/api/tasks/t/run', { body: { wait: 0 } })).body;
  const { id } = await run();
  await straysIn(machine.work, 1);
  supervisor.greets = false;
  supervisor.clients[0].destroy();
  await expect.poll(() => supervisor.clients.length).toBe(2);
  // The newer run asks for the kill before it is answered.
  await run();
  supervisor.greet(supervisor.clients[1]);
  expect(await machine.ended(id)).toMatchObject({ state: 'killed', reason: 'requested' });
  await straysIn(machine.work, 2);
});
