import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { KEY } from '../../support/machine.ts';
import { ProjectMachine } from './support.ts';

const SETTINGS = `{
  "workspaces": {
    "shop": { "path": "~/shop" },
    // the other one
    "shop-2": { "path": "~/work" }
  }
}`;

/** Leaves in the private home a link to the project, a pipe, a closed folder, and a tree too deep for one path. */
const LITTER = `ln -s "$PWD" ~/project && cd && mkfifo pipe && mkdir closed && touch closed/file && chmod 0 closed &&
  name=$(printf %0200d 0) && mkdir -p $(for n in $(seq 25); do printf %s/ $name; done)`;

async function litteredMachine(context) {
  const machine = new ProjectMachine(context).setUp(SETTINGS);
  put(join(machine.shop, 'file'));
  // No folder is closed to root.
  machine.dropsRoot = process.getuid() === 0;
  if (machine.dropsRoot) machine.handOver();
  await machine.start();
  const keyFor = async (name) => (await machine.cli('key', 'create', name, '--workspace', name, '--json')).json.key;
  const [key, otherKey] = await Promise.all(['shop', 'shop-2'].map(keyFor));
  expect(await machine.shAs(key, LITTER)).toMatchObject({ exitCode: 0 });
  return { machine, key, otherKey };
}

test('removal ends its keys, commands and home, and touches neither the project nor another workspace', async (context) => {
  const { machine, key, otherKey } = await litteredMachine(context);
  const sleep = async (key) => (await machine.job(['sleep', '600'], { wait: 0 }, { key })).body.id;
  const [own, other] = [await sleep(key), await sleep(otherKey)];
  const call = machine.shAs(key, 'touch started; sleep 600').catch(() => 'cut off');
  await expect.poll(() => existsSync(join(machine.shop, 'started'))).toBe(true);

  expect((await machine.cli('workspace', 'remove', 'shpo')).stderr).toContain('Did you mean "shop"?');
  const removal = await machine.cli('workspace', 'remove', 'shop', '--json');
  expect(removal.json).toEqual({ ok: true, name: 'shop', revoked: ['shop'], stopped: 2 });
  expect(await call).toBe('cut off');
  const stateOf = async (id) => (await machine.cli('job', 'status', id, '--json')).json.state;
  expect(await Promise.all([own, other].map(stateOf))).toEqual(['killed', 'running']);
  expect((await machine.exec(['true'], { key })).status).toBe(401);
  expect(readdirSync(machine.config('workspaces'))).toEqual([expect.stringMatching(/^shop-2-/)]);
  expect(readFileSync(join(machine.shop, 'file'), 'utf8')).toBe('text');
  expect(machine.readConfig('settings.json')).toBe(SETTINGS.replace('    "shop": { "path": "~/shop" },\n', ''));

  await machine.stop();
  expect((await machine.cli('workspace', 'remove', 'shop-2')).stderr).toMatch(/Jobs are running.* start\n/);
});

test('doctor and reset cope with a private home, which is in no backup', async (context) => {
  const { machine } = await litteredMachine(context);
  expect((await machine.cli('doctor')).stdout).toContain('Only you can read or change the config.');
  const { json } = await machine.cli('reset', '--yes', '--api-key', KEY, '--json');
  expect(json).toMatchObject({ ok: true, homesDeleted: 2 });
  expect(execFileSync('find', [json.backup, '-name', 'closed'], { encoding: 'utf8' })).toBe('');
  expect(existsSync(join(json.backup, 'keys.json'))).toBe(true);
  expect(readFileSync(join(machine.shop, 'file'), 'utf8')).toBe('text');
});
