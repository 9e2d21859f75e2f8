import { expect, test } from 'vitest';
import { Machine } from '../../support/machine.ts';

test('a memory limit in which nothing could start is an error of the settings', async () => {
  const machine = new Machine();
  const doctorOn = (memory) =>
    machine.setUp({ workspaces: { shop: { path: '~/work', limits: { memory } } } }).cli('doctor');
  const { code, stdout } = await doctorOn(2);
  expect(code).toBe(1);
  expect(stdout).toMatch(/limits\.memory.*at least 1mb.*add a unit/);
  expect((await doctorOn('plenty')).stdout).not.toContain('at least 1mb');
});

test('--env without a value advises only flags that its command takes', async () => {
  const machine = new Machine().setUp();
  expect((await machine.cli('acl', 'check', '--env', 'A', '--', 'ls')).stderr).toContain('Write NAME=value.');
  expect((await machine.cli('acl', 'add', '--env', 'A', '--yes', 'ls')).stderr).toContain('--pass-env NAME');
});
