import { setTimeout as sleep } from 'node:timers/promises';
import { enrol, runByCli, runByHttp, startHub, untilOnline } from './fleet-hub.js';
import { SSH_TOOLS, startSsh } from './fleet-ssh.js';
import { configFolder, findTool, inTurn, report, startOurs } from './harness.js';
import { familyOf } from './processes.js';

const HOSTS = 20;
const WARM_UP_RUNS = 5;
/** So that no subject pays for the processes of the one before it, which are still ending. */
const SETTLE_MS = 200;

/** The processor time is that of everything the benchmark has started: clients, servers and commands. */
function timed(work) {
  const processorMs = () => familyOf(process.pid).reduce((sum, { ms }) => sum + ms, 0);
  return async () => {
    await sleep(SETTLE_MS);
    const before = processorMs();
    const startedAt = performance.now();
    await work();
    return { ms: performance.now() - startedAt, processorMs: processorMs() - before };
  };
}

export async function fleet() {
  console.log(`One command on ${HOSTS} real hosts (fresh SSH takes at least 3 x as long, kept open at least 1 x)`);
  const folders = Array.from({ length: HOSTS }, () => configFolder());
  const hub = await startHub(await enrol(folders));
  const hosts = [];
  for (const folder of folders) hosts.push(await startOurs(folder));
  await untilOnline(hub, HOSTS);
  const missing = SSH_TOOLS.filter((tool) => !findTool(tool));
  if (missing.length > 0) console.log(`  The rows of SSH are left out. Install first: ${missing.join(' ')}`);
  const ssh = missing.length > 0 ? undefined : await startSsh(HOSTS);

  const subjects = {
    'aexec fleet run': () => runByCli(hub, HOSTS),
    'POST /api/fleet/runs': () => runByHttp(hub, HOSTS),
    ...(ssh && {
      'parallel-ssh, kept open': ssh.keptOpen,
      'parallel-ssh, fresh': ssh.fresh,
      'parallel-ssh, fresh, with curve25519': ssh.freshByCurve,
    }),
  };
  const first = await timed(subjects['aexec fleet run'])();
  for (let run = 0; run < WARM_UP_RUNS; run++) await Promise.all([runByHttp(hub, HOSTS), ssh?.keptOpen()]);
  const rounds = await inTurn(Object.values(subjects).map(timed));
  const table = (field) => {
    const columns = rounds.map((samples) => samples.map((sample) => sample[field]));
    for (const [index, label] of Object.keys(subjects).entries()) report(label, columns[index], 'ms', columns[0]);
    report('aexec fleet run, the first after a start', [first[field]], 'ms', columns[0]);
  };
  table('ms');
  console.log('The processor time of the same, at both ends');
  table('processorMs');
  await Promise.all([ssh?.stop(), ...hosts.map((host) => host.stop())]);
  await hub.stop();
}
