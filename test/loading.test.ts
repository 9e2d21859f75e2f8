import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine } from './support/machine.ts';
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
  expect(loaded().filter((name) => /modelcontextprotocol|micromatch|undici/.test(name))).toEqual([]);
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
