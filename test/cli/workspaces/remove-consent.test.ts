import { expect, test } from 'vitest';
import { inTerminal } from '../../support/terminal.ts';
import { ProjectMachine } from './support.ts';

test('workspace remove asks only on a terminal, and there not with --yes', async (context) => {
  const workspaces = Object.fromEntries(['a', 'b', 'c', 'd'].map((name) => [name, { path: `~/${name}` }]));
  const machine = new ProjectMachine(context).setUp({ workspaces });
  const remove = (...args) => inTerminal(context, machine, ['workspace', 'remove', ...args]);

  const declined = await (await remove('a').answer(/private home\?/, 'n')).finish();
  expect(declined.screen).toContain('Nothing was removed.');
  expect(machine.workspaces()).toEqual(workspaces);

  await (await remove('a').answer(/private home\?/, 'y')).finish();
  await remove('b', '--yes').finish();
  await machine.cli('workspace', 'remove', 'c');
  await machine.cli('workspace', 'remove', 'd', '--yes');
  expect(machine.workspaces()).toEqual({});
});
