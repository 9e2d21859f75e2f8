import { once } from 'node:events';
import { readdirSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { ANYTHING, go, readWork, sh, UNTIL_GO } from '../features/jobs/support.ts';
import { isAlive, serve } from '../support/machine.ts';
import { operatorOf } from '../support/operator.ts';
import { FUZZ, rawClient, toolCall, wire } from './support.ts';

const SLOTS = 4;
const CLIENTS = 6;
const STEPS = FUZZ.numRuns > 200 ? 1000 : 100;
const SETTINGS = {
  ...ANYTHING,
  timeoutMs: 150,
  killGraceMs: 50,
  maxOutputBytes: 200_000,
  maxStreamBytes: 8_000_000,
  maxConcurrentExec: SLOTS,
  rateLimit: { max: 1e9 },
  jobs: { timeoutMs: 150, maxLogBytes: 200_000, maxRunning: 4 },
};
const EDITS = [SETTINGS, { ...SETTINGS, maxConcurrentExec: 2 }, { ...SETTINGS, exec: { allow: ['true'] } }, '{'];
const COMMANDS = [
  ['true'],
  ['yes'],
  ['sleep', '600'],
  ['no-such-program'],
  sh('trap "" TERM; sleep 600'),
  sh('sleep 600 & sleep 600'),
  sh('yes >&2'),
  sh('kill -9 $$'),
];

const DOORS = {
  buffered: (args) => wire('/api/exec', { args }),
  streamed: (args) => wire('/api/exec?mode=stream', { args }),
  mcp: (args) => wire('/mcp', toolCall(args)),
  job: (args) => wire('/api/jobs', { args, wait: 55_000 }),
  events: async (args, machine) => wire(`/api/jobs/${(await machine.job(args, { wait: 0 })).body.id}/events`),
};

/** Each leaves its connection to be closed by the test, unless it hangs up itself. */
const MANNERS = {
  patient: async (machine, text) =>
    once((await rawClient(machine, text.replace('keep-alive', 'close'))).resume(), 'close'),
  leavesAtOnce: async (machine, text) => (await rawClient(machine, text)).end().resume(),
  leavesMidway: async (machine, text) => {
    const socket = await rawClient(machine, text);
    await once(socket, 'data');
    socket.resetAndDestroy();
  },
  neverReads: async (machine, text, lingering) => {
    lingering.push(await rawClient(machine, text));
    await once(lingering.at(-1), 'readable');
  },
  halfSent: async (machine, text, lingering) => lingering.push(await rawClient(machine, text.slice(0, -9))),
};

/** The processes that work in the machine's folder, and those that are dead but unreaped under one of its own. */
function strays(machine) {
  const processes = readdirSync('/proc').flatMap((pid) => {
    try {
      const [state, parent] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
      const command = readFileSync(`/proc/${pid}/cmdline`, 'utf8');
      return [{ pid, state, parent, command, cwd: state === 'Z' ? '' : readlinkSync(`/proc/${pid}/cwd`) }];
    } catch {
      return [];
    }
  });
  const ours = processes.filter(({ cwd, command }) => `${cwd} ${command}`.includes(realpathSync(machine.home)));
  const zombies = processes.filter(({ state, parent }) => state === 'Z' && ours.some(({ pid }) => pid === parent));
  return [...zombies, ...ours.filter(({ command }) => !command.startsWith(process.execPath))];
}

function runsThat(machine, event) {
  const entries = machine.audit().filter((entry) => entry.event === event);
  return entries.map(({ runId }) => runId).sort();
}

test.for(['posix_spawn', 'portable'])('a mixed load on the %s launcher leaves nothing behind', async (launcher) => {
  const machine = await serve(SETTINGS, { env: launcher === 'portable' ? { AGENT_EXEC_LAUNCHER: launcher } : {} });
  const status = () => operatorOf(machine).call('GET', '/status');
  const idle = { runningCommands: 0, jobs: { running: 0, queued: 0 } };
  // What is opened on first use stays open.
  for (const door of Object.values(DOORS)) await MANNERS.patient(machine, await door(['true'], machine));
  const descriptors = machine.openDescriptors();

  // Each way to be stopped comes at least once, whatever the load below happens to draw.
  await machine.exec(['sleep', '600']);
  machine.writeSettings({ ...SETTINGS, timeoutMs: 60_000, jobs: { ...SETTINGS.jobs, timeoutMs: 60_000 } });
  await machine.exec(['yes']);
  await machine.job(['yes'], { wait: 55_000 });
  await MANNERS.leavesMidway(machine, await DOORS.streamed(['sleep', '600']));
  await expect.poll(status).toMatchObject(idle);
  machine.writeSettings(SETTINGS);

  const step = fc.record({
    args: fc.constantFrom(...COMMANDS),
    door: fc.constantFrom(...Object.values(DOORS)),
    manner: fc.constantFrom(...Object.values(MANNERS)),
    edit: fc.nat(40),
  });
  const steps = fc.sample(fc.noBias(step), { ...FUZZ, numRuns: STEPS });
  const lingering = [];
  const client = async () => {
    for (let next = steps.pop(); next; next = steps.pop()) {
      const edit = EDITS[next.edit];
      if (edit) machine.writeSettings(edit);
      if (edit) await machine.exec(['true']);
      if (edit) machine.writeSettings(SETTINGS);
      await next.manner(machine, await next.door(next.args, machine), lingering);
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));

  // Clients that stall hold their connections, but no slot and no process.
  await expect.poll(status).toMatchObject(idle);
  await expect.poll(() => strays(machine)).toEqual([]);
  for (const socket of lingering) socket.destroy();
  await expect.poll(() => machine.openDescriptors()).toBeLessThanOrEqual(descriptors);
  expect(runsThat(machine, 'end')).toEqual(runsThat(machine, 'start'));
  const reasons = new Set(machine.audit().map(({ stopReason }) => stopReason));
  expect([...reasons]).toEqual(expect.arrayContaining(['timeout', 'output_limit', 'hangup', 'log_limit']));
  expect(machine.readConfig('agent-exec.log')).not.toMatch(/\bat .*:\d+:\d+/);

  machine.writeSettings({ ...SETTINGS, timeoutMs: 60_000 });
  const all = Array.from({ length: SLOTS }, () => machine.exec(sh(UNTIL_GO)));
  await expect.poll(status).toMatchObject({ runningCommands: SLOTS });
  go(machine);
  expect((await Promise.all(all)).map(({ body }) => body.exitCode)).toEqual(Array(SLOTS).fill(0));
});

test('a synchronous command outlives a killed server until it next prints, and keeps its audit start', async () => {
  const machine = await serve(ANYTHING);
  const reply = machine.exec(sh(`echo $$ > pid; ${UNTIL_GO}; echo late; touch went-on`)).catch(() => 'cut off');
  await expect.poll(() => readWork(machine, 'pid')).toMatch(/\n/);
  const pid = Number(readWork(machine, 'pid'));
  onTestFinished(() => void (isAlive(pid) && process.kill(-pid, 'SIGKILL')));
  await machine.stop('SIGKILL');
  expect([await reply, isAlive(pid)]).toEqual(['cut off', true]);
  go(machine);
  await expect.poll(() => isAlive(pid)).toBe(false);
  expect(readdirSync(machine.work)).not.toContain('went-on');
  expect(machine.audit().map(({ event }) => event)).toEqual(['start']);
});
