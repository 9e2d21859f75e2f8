import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { askControl, makeFleet } from './support/fleet.ts';
import { Machine, ROOT } from './support/machine.ts';
import { connectMcp } from './support/mcp.ts';

/** Has every process of the machine note the packages that it asks for. Returns the function that reads them. */
function recordPackages(machine) {
  const [spy, record] = ['spy.cjs', 'loaded'].map((name) => join(machine.home, name));
  writeFileSync(record, '');
  writeFileSync(
    spy,
    `const Module = require('node:module');
    const { appendFileSync } = require('node:fs');
    const load = Module._load;
    Module._load = (name, ...rest) => {
      appendFileSync(${JSON.stringify(record)}, name + '\\n');
      return load(name, ...rest);
    };`,
  );
  machine.env.NODE_OPTIONS = `--require ${spy}`;
  return () => readFileSync(record, 'utf8').split('\n');
}

test('the MCP SDK and micromatch load when they are first needed, and not before', async () => {
  const machine = new Machine().setUp();
  const loaded = recordPackages(machine);
  await machine.start();
  await machine.exec(['aexec', '--version']);
  expect(loaded().filter((name) => /modelcontextprotocol|micromatch|undici|nodemailer/.test(name))).toEqual([]);
  await connectMcp(machine);
  expect(loaded()).toContain('@modelcontextprotocol/server');
});

test('only the server loads the database', async () => {
  const machine = await new Machine().setUp().start();
  const loaded = recordPackages(machine);
  for (const command of ['status', 'doctor', 'job list', 'task list', 'approvals', 'key list', 'stop']) {
    await machine.cli(...command.split(' '));
    expect(loaded(), command).not.toContain('libsql');
  }
  await machine.start();
  expect(loaded()).toContain('libsql');
});

test('a machine without a fleet, OAuth or TLS loads none of their libraries', async () => {
  const machine = new Machine().setUp();
  const loaded = recordPackages(machine);
  await machine.start();
  await machine.job(['aexec', '--version'], { wait: 30_000 });
  for (const path of ['/SKILL.md', '/api/hosts', '/.well-known/oauth-authorization-server'])
    await machine.request(path);
  for (const command of ['status', 'doctor', 'approvals']) await machine.cli(command);
  expect(loaded()).toContain('libsql');
  expect(loaded().filter((name) => /nats|peculiar|reflect-metadata|modelcontextprotocol/.test(name))).toEqual([]);
});

test("a hub loads JetStream's client with its first queue", async (context) => {
  const { hub } = await makeFleet(context, { hosts: { a: {} } });
  const loaded = recordPackages(hub);
  await hub.start();
  await expect.poll(() => askControl(hub, '/fleet/link')).toEqual({ hub: { online: [] } });
  expect(loaded()).not.toContain('@nats-io/jetstream');
  await askControl(hub, '/fleet/roster/a/tags', { set: {}, remove: [], addQueues: ['build'] });
  await expect.poll(loaded).toContain('@nats-io/jetstream');
});

test("of the fleet, OAuth and TLS, a server's start evaluates only what tells whether they are in use", async () => {
  const entry = 'src/server/start-server.ts';
  const options = { absWorkingDir: ROOT, entryPoints: [entry], bundle: true, packages: 'external', platform: 'node' };
  const { metafile } = await build({ ...options, format: 'esm', metafile: true, write: false });
  const reached = new Set([entry]);
  for (const file of reached) {
    for (const { path, kind } of metafile.inputs[file]?.imports ?? []) if (kind !== 'dynamic-import') reached.add(path);
  }
  const optional = [...reached].filter((file) => /fleet|link\/|oauth|tls|certificate|nats|peculiar/.test(file));
  expect(optional.filter((file) => !file.startsWith('src/server/migrations/')).sort()).toEqual([
    'src/base/config/tls-options.ts',
    'src/doors/http/routes/fleet.ts',
    'src/doors/oauth/mount.ts',
    'src/features/fleet/brief.ts',
    'src/features/fleet/fleet.ts',
    'src/features/fleet/folders.ts',
    'src/features/fleet/queues/dispatcher.ts',
    'src/features/fleet/signposts.ts',
    'src/features/oauth/oauth.ts',
    'src/server/tls/open-certificate.ts',
  ]);
});
