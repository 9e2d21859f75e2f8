// `npm run bench [-- <measure>...]`. It needs Linux, and a machine that does nothing else.
import { cpus } from 'node:os';
import { files } from './files.js';
import { fleet } from './fleet.js';
import { fleetScale } from './fleet-scale.js';
import { findTool } from './harness.js';
import { jobs } from './jobs.js';
import { memory } from './memory.js';
import { nodes } from './nodes.js';
import { queues } from './queues.js';
import { sandbox } from './sandbox.js';
import { scale } from './scale.js';
import { startUp } from './start-up.js';
import { throughput } from './throughput.js';

const MEASURES = { throughput, sandbox, scale, startUp, jobs, files, nodes, memory, fleet, fleetScale, queues };
const TOOLS = {
  throughput: ['wrk', 'webhook'],
  sandbox: ['bwrap', 'git'],
  scale: ['wrk'],
  files: ['curl'],
  memory: ['wrk'],
  fleet: ['nats-server'],
  fleetScale: ['nats-server'],
  queues: ['nats-server', 'xargs'],
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MEASURES);
if (!chosen.every((name) => name in MEASURES)) {
  console.error(`The measures: ${Object.keys(MEASURES).join(' ')}`);
  process.exit(1);
}
console.log(`${cpus().length} x ${cpus()[0].model}, Node.js ${process.version}. Medians, with (lowest-highest).`);
for (const name of chosen) {
  const missing = TOOLS[name]?.filter((tool) => !findTool(tool)) ?? [];
  if (missing.length > 0) console.log(`The measure ${name} is left out. Install first: ${missing.join(' ')}`);
  else await MEASURES[name]();
}
