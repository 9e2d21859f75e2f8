import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Machine } from '../support/machine.ts';

test('--hosts is stored and listed, and what only hosts have brings no warning', async () => {
  const machine = new Machine().setUp();
  const terms = ['--allow', 'uptime', '--task', 'deploy', '--files', 'logs'];
  const made = await machine.cli('key', 'create', 'ops', '--hosts', 'role=web', ...terms);
  expect(made).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('also on hosts: role=web') });
  expect((await machine.cli('key', 'list', '--json')).json.keys).toMatchObject([{ name: 'ops', hosts: 'role=web' }]);
});

test.each([
  [['key', 'create', 'ops', '--hosts', 'web-1,'], 'one of its parts is empty'],
  [['key', 'create', 'ops', '--hosts', '*', '--workspace', 'shop'], 'takes no --hosts'],
  [['share', '--hosts', '*', '--workspace', '.'], 'takes no --hosts'],
  [['share', '--hosts', '*'], 'Add --name'],
])('%j makes no key', async (args, message) => {
  const machine = new Machine().setUp();
  expect(await machine.cli(...args)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
  expect(existsSync(machine.config('keys.json'))).toBe(false);
});
