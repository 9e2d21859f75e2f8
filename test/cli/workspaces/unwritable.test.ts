import { chmodSync, chownSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ProjectMachine } from './support.ts';

test('a folder that commands cannot write gets a warning with its fix', async (context) => {
  const machine = new ProjectMachine(context);
  await machine.setUp().start();
  const isRoot = process.getuid() === 0;
  chmodSync(machine.shop, isRoot ? 0o755 : 0o555);
  if (isRoot) chownSync(machine.shop, 65534, 65534);
  const fix = `${isRoot ? 'chown -R 0' : 'chmod u+wx'} ${machine.shop}`;
  const warningsOf = async (...args) => (await machine.cli(...args, '--json')).json.warnings;

  expect(await warningsOf('workspace', 'add', machine.shop)).toEqual([expect.stringContaining(fix)]);
  expect((await machine.cli('share', '--workspace', 'shop')).stderr).toContain(fix);
  expect((await machine.cli('doctor')).stdout).toContain(fix);
  expect(await warningsOf('workspace', 'add', machine.shop, '--read-only')).toEqual([]);
  const { key } = (await machine.cli('key', 'create', 'coder', '--workspace', 'shop', '--json')).json;
  expect((await machine.shAs(key, 'touch a')).exitCode).toBe(1);

  chmodSync(machine.shop, 0o777);
  expect(await warningsOf('workspace', 'add', 'shop')).toEqual([]);
  expect((await machine.shAs(key, 'touch a')).exitCode).toBe(0);
});
