import { execFile } from 'node:child_process';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { fill, NAP, PLUG, steadyRate, TURNS } from './backlog.js';
import { aexec, enrol, startHub, untilOnline } from './fleet-hub.js';
import { configFolder, inTurn, MINIMAL_ENV, median, report, startOurs } from './harness.js';
import { familyOf } from './processes.js';

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
const HOST_COUNTS = [1, 2, 4];
/** A hub gets three quarters of a host's `jobs.maxRunning`, which is 16 by default, and at least one. */
const SIZES = [
  { slots: 12, maxRunning: 16 },
  { slots: 1, maxRunning: 1 },
];
const JOBS_A_SLOT_A_SECOND = 10;
const RULES = { exec: { allow: [NAP.join(' '), PLUG.join(' ')] } };

const queueOf = (hostCount) => `of-${hostCount}`;

function setMaxRunning({ folder }, maxRunning) {
  const file = join(folder, 'settings.json');
  writeFileSync(`${file}.new`, JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), jobs: { maxRunning } }));
  renameSync(`${file}.new`, file);
}

/** With that of their brokers, supervisors and commands. */
function processorMs(servers) {
  return servers.flatMap(({ pid }) => familyOf(pid)).reduce((sum, { ms }) => sum + ms, 0);
}

/** Gives the rate, and the processor time for one job of each of the `groups` of servers. */
async function measure(backlogs, jobCount, groups) {
  const before = groups.map(processorMs);
  await Promise.all(backlogs.map((backlog) => backlog.run()));
  const costs = groups.map((servers, index) => (processorMs(servers) - before[index]) / jobCount);
  return { rate: await steadyRate(backlogs), costs };
}

/** No server can beat this: the launches alone, as many at a time. */
async function bareLoop(slots) {
  const startedAt = performance.now();
  const loop = promisify(execFile)('xargs', ['-n1', `-P${slots}`, NAP[0]], { env: MINIMAL_ENV });
  loop.child.stdin.end(`${NAP[1]}\n`.repeat(slots * TURNS));
  await loop;
  return { rate: ((slots * TURNS) / (performance.now() - startedAt)) * 1000 };
}

async function compare(hub, hosts, loners, slots) {
  const allSlots = hosts.length * slots;
  const jobCount = allSlots * TURNS;
  const subjects = {
    'through the queue': async () =>
      measure([await fill(hub, allSlots, queueOf(hosts.length))], jobCount, [[hub], hosts]),
    'local jobs': async () => measure(await Promise.all(loners.map((one) => fill(one, slots))), jobCount, [loners]),
    'a bare loop': () => bareLoop(allSlots),
  };
  await inTurn([subjects['through the queue'], subjects['local jobs']], 1);
  const rounds = await inTurn(Object.values(subjects), ROUNDS);

  const capacity = allSlots * JOBS_A_SLOT_A_SECOND;
  console.log(`Hosts: ${hosts.length}. Slots of each: ${slots}. Capacity: ${capacity} jobs/s (at least 0.9 x)`);
  for (const [index, label] of Object.keys(subjects).entries()) {
    const rates = rounds[index].map(({ rate }) => rate);
    report(label, rates, 'jobs/s', [capacity]);
  }
  const cost = (samples, group) => median(samples.map(({ costs }) => costs[group])).toFixed(1);
  const [queued, local] = rounds;
  console.log(`  processor ms a job: hub ${cost(queued, 0)}, host ${cost(queued, 1)}, local ${cost(local, 0)}`);
}

export async function queues() {
  console.log(`${NAP.join(' ')} from a full queue, as a share of what the slots could hold`);
  const newFolders = () => Array.from({ length: Math.max(...HOST_COUNTS) }, () => configFolder(RULES));
  const folders = newFolders();
  const hub = await startHub(
    await enrol(folders, (index) => HOST_COUNTS.filter((count) => index < count).map(queueOf)),
  );
  const hosts = await Promise.all(folders.map((folder) => startOurs(folder)));
  const loners = await Promise.all(newFolders().map((folder) => startOurs(folder)));
  try {
    await untilOnline(hub, hosts.length);
    for (const { slots, maxRunning } of SIZES) {
      for (const host of hosts) setMaxRunning(host, maxRunning);
      for (const loner of loners) setMaxRunning(loner, slots);
      for (const count of HOST_COUNTS) await compare(hub, hosts.slice(0, count), loners.slice(0, count), slots);
    }
  } finally {
    await Promise.all([...hosts, ...loners].map((server) => aexec(server, 'stop', '--kill-jobs')));
    await hub.stop();
  }
}
