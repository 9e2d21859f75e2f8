// Has this version write one of everything that it stores, and keeps that as test/fixtures/stored/<name>.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { storeFleet } from './stored/fleet.js';
import { storeOneMachine } from './stored/one-machine.js';

const { values, positionals } = parseArgs({ options: { fleet: { type: 'boolean' } }, allowPositionals: true });
const target = join(fileURLToPath(new URL('../test/fixtures/stored', import.meta.url)), positionals[0] ?? '');
if (existsSync(target)) {
  console.error('Give a name that test/fixtures/stored/ does not have yet, such as the version.');
  process.exit(1);
}

const secrets = await (values.fleet ? storeFleet : storeOneMachine)(target);
writeFileSync(join(target, 'keys.json'), `${JSON.stringify(secrets, null, 2)}\n`);
