// `npm run bench [-- <measure>...]`. It needs Linux, wrk, webhook, bwrap, git and curl, and a machine that does nothing else.
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { files } from './files.js';
import { jobs } from './jobs.js';
import { memory } from './memory.js';
import { sandbox } from './sandbox.js';
import { scale } from './scale.js';
import { startUp } from './start-up.js';
import { throughput } from './throughput.js';

const MEASURES = { throughput, sandbox, scale, startUp, jobs, files, memory };

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MEASURES);
const missing = ['wrk', 'webhook', 'bwrap', 'git', 'curl'].filter((tool) => spawnSync(tool, ['--version']).error);
if (missing.length || !chosen.every((name) => name in MEASURES)) {
  console.error(
    missing.length ? `Install first: ${missing.join(' ')}` : `The measures: ${Object.keys(MEASURES).join(' ')}`,
  );
  process.exit(1);
}
console.log(`${cpus().length} x ${cpus()[0].model}, Node.js ${process.version}. Medians, with (lowest-highest).`);
for (const name of chosen) await MEASURES[name]();
