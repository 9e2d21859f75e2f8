import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { aexec, countOnline, enrol, runByCli, runByHttp, startHub, untilOnline } from './fleet-hub.js';
import { configFolder, keepRunning, ROUNDS, report, residentMegabytes, scratchFolder, startOurs } from './harness.js';
import { familyOf, peakMegabytes, processOf } from './processes.js';
import { bundleSources } from './sources.js';

const HOSTS = Number(process.env.BENCH_HOSTS ?? 1000);
const SIMULATORS = 8;
const JOINS = 3;
/** Four rounds of the hub's probes. */
const IDLE_MS = 12_000;
const RETURN_WITHIN_MS = 60_000;
const HOST_END = ['folders', 'host/membership', 'link/host-link', 'renewal/host-renewal', 'runs/protocol'];

async function simulateHosts(folders) {
  const script = fileURLToPath(new URL('fleet-simulated.js', import.meta.url));
  const sources = await bundleSources(...HOST_END.map((name) => `features/fleet/${name}.ts`));
  const simulators = Array.from({ length: SIMULATORS }, (_, turn) => {
    const share = folders.filter((_, index) => index % SIMULATORS === turn);
    return keepRunning(process.execPath, [script, sources, ...share], {}, ['ignore', 'ignore', 'inherit', 'ipc']);
  });
  const simulated = {
    drops: 0,
    processorMs: () => simulators.reduce((sum, { child }) => sum + processOf(child.pid).ms, 0),
    stop: () => Promise.all(simulators.map(({ stop }) => stop())),
  };
  for (const { child } of simulators) child.on('message', () => simulated.drops++);
  return simulated;
}

function pidsOf(hub) {
  return { server: hub.pid, 'nats-server': familyOf(hub.pid).find(({ name }) => name === 'nats-server').pid };
}

/** Reports the time of each of `count` calls, and the mean processor time that one costs each process. */
async function measure(label, pids, count, work) {
  const before = Object.values(pids).map((pid) => processOf(pid).ms);
  const samples = [];
  for (let round = 0; round < count; round++) {
    const startedAt = performance.now();
    await work(round);
    samples.push(performance.now() - startedAt);
  }
  report(label, samples, 'ms');
  for (const [index, [name, pid]] of Object.entries(pids).entries()) {
    report(`  processor time, ${name}`, [(processOf(pid).ms - before[index]) / count], 'ms');
  }
}

function reportMemory(label, hub, read) {
  const parts = Object.entries(pidsOf(hub)).map(([name, pid]) => [name, read(pid)]);
  report(label, [parts.reduce((sum, [, megabytes]) => sum + megabytes, 0)], 'MB');
  for (const [name, megabytes] of parts) report(`  ${name}`, [megabytes], 'MB');
}

/** Real servers join with a token, and each join reloads the broker. */
async function measureJoins(hub, pids, simulated) {
  const { token } = JSON.parse(await aexec(hub, 'fleet', 'invite', '--uses', String(JOINS), '--json'));
  const newcomers = await Promise.all(Array.from({ length: JOINS }, () => startOurs(configFolder())));
  const dropsBefore = simulated.drops;
  await measure('aexec fleet join, until the host is online', pids, JOINS, async (round) => {
    await aexec(newcomers[round], 'fleet', 'join', token, '--name', `new-${round}`);
    await untilOnline(hub, HOSTS + round + 1);
  });
  report('  other hosts that lost their link', [simulated.drops - dropsBefore], '');
  await Promise.all(newcomers.map(({ stop }) => stop()));
}

async function measureRestart(hub, simulated) {
  await hub.stop();
  const simulatedMs = simulated.processorMs();
  const startedAt = performance.now();
  const next = await startHub(hub.folder);
  const isPatient = () => performance.now() - startedAt < RETURN_WITHIN_MS;
  while ((await countOnline(next)) < HOSTS && isPatient()) await sleep(100);
  const back = await countOnline(next);
  report(`a restart of the hub, until ${back} are back`, [performance.now() - startedAt], 'ms');
  for (const [name, pid] of Object.entries(pidsOf(next))) {
    report(`  processor time, ${name}`, [processOf(pid).ms], 'ms');
  }
  report('  processor time, simulated hosts', [simulated.processorMs() - simulatedMs], 'ms');
  if (back === HOSTS) await runByHttp(next, HOSTS);
  return next;
}

export async function fleetScale() {
  console.log(`${HOSTS} simulated hosts (one run within 2 s, with the hub under 500 MB)`);
  const parentFolder = scratchFolder();
  const folders = Array.from({ length: HOSTS }, (_, index) => join(parentFolder, String(index)));
  const hub = await startHub(await enrol(folders));
  const simulated = await simulateHosts(folders);
  await untilOnline(hub, HOSTS);
  const pids = pidsOf(hub);

  await measure('POST /api/fleet/runs, the first', pids, 1, () => runByHttp(hub, HOSTS));
  await measure('POST /api/fleet/runs', pids, ROUNDS, () => runByHttp(hub, HOSTS));
  report('  its reply', [JSON.stringify(await runByHttp(hub, HOSTS)).length], 'bytes');
  await measure('aexec fleet run', {}, Math.ceil(ROUNDS / 4), () => runByCli(hub, HOSTS));
  reportMemory('resident after the runs', hub, residentMegabytes);
  await measure('idle', pids, 1, () => sleep(IDLE_MS));
  await measureJoins(hub, pids, simulated);
  reportMemory('the peaks, with the joins', hub, peakMegabytes);
  const restarted = await measureRestart(hub, simulated);
  await simulated.stop();
  await restarted.stop();
}
