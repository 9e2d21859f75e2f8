import { existsSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inTerminal } from '../../support/terminal.ts';
import { kitMachine, noted, pluginEntries, printing, recording, scan, USAGE } from './support.ts';

const create = (machine, ...flags) => machine.cli('plugin', 'create', ...flags);

test('writes an exec plugin that allows help and version, without running the program', async () => {
  const machine = kitMachine();
  recording(machine, 'tool', {});
  const { code, stdout, stderr } = await create(machine, '--name', 'demo', '--command', 'tool');
  const settings = machine.readConfig('plugins/demo/settings.json');
  expect(JSON.parse(settings)).toEqual({
    plugin: { type: 'exec', command: 'tool', invoke: 'exec', apiVersion: 1 },
    exec: { allow: ['tool --help', 'tool --version'] },
  });
  expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: expect.stringContaining(settings), stderr: '' });
  expect(noted(machine, 'calls')).toEqual([]);
  const modes = ['demo', 'demo/index.js'].map((path) => statSync(machine.config(`plugins/${path}`)).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600]);
});

test('a skill has no code, and its guide has a valid name', async () => {
  const machine = kitMachine();
  const { stdout, stderr } = await create(machine, '--name', 'my_tool', '--type', 'skill', '--silent');
  expect(stdout).toBe('');
  expect(stderr).toMatch(/my_tool was not found.*guide is named "my-tool"/s);
  expect(machine.readConfig('plugins/my_tool/SKILL.md')).toMatch(/^---\nname: "my-tool"\n/);
  expect(existsSync(machine.config('plugins/my_tool/index.js'))).toBe(false);
});

test.each([
  [[], /--name my-tool/],
  [['--name', '../out'], /cannot be a plugin's name/],
  [['exec'], /reserved/],
  [['one', '--name', 'other'], /two names/],
  [['--name', 'a', '--invoke', 'run'], /needs --type trusted/],
  [['--name', 'a', '--type', 'other'], /skill, exec, trusted/],
  [['--command', 'git log'], /without arguments/],
  [['--command', 'a\x1b[2J'], /a\\u\{1b}/],
  [['--from', ''], /is not a program/],
  [['--from', 'absent'], /absent is not on PATH/],
  [['--from', 'one', '--command', 'other'], /are not one program/],
])('refuses %j', async (flags, message) => {
  const machine = kitMachine();
  expect(await create(machine, ...flags)).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  expect(pluginEntries(machine)).toEqual([]);
});

test('keeps a plugin that exists, and gives no program a second plugin with code', async () => {
  const machine = kitMachine();
  await create(machine, '--name', 'tool');
  machine.writeConfig('plugins/tool/index.js', '// edited');
  expect((await create(machine, '--name', 'tool')).stderr).toMatch(/exists.*--force/);
  expect((await create(machine, '--name', 'other', '--command', '/opt/tool')).stderr).toContain('"tool" has code for');
  expect((await create(machine, '--name', 'other', '--command', 'tool', '--type', 'skill')).code).toBe(0);
  expect((await create(machine, '--name', 'tool', '--force')).code).toBe(0);
  expect(machine.readConfig('plugins/.tool.previous/index.js')).toBe('// edited');
});

test('a relative path with a space or a star becomes an exact rule', async () => {
  const machine = kitMachine();
  const file = recording(machine, 'My tool*', { '--help': printing(USAGE) });
  expect((await scan(machine, '../bin/My tool*')).json.name).toBe('my-tool');
  await machine.start();
  expect((await machine.exec([file, '--help'])).body.output).toContain('Usage');
  expect((await machine.exec([file.replace('*', 's'), '--help'])).status).toBe(403);
});

test('says when the settings keep the plugin off, though another plugin is broken', async () => {
  const machine = kitMachine();
  machine.writeSettings({ plugins: { mode: 'explicit', enabled: ['broken'] } });
  machine.writeConfig('plugins/broken/settings.json', '{');
  expect((await create(machine, '--name', 'tool')).stdout).toContain('plugin enable --name tool');
});

test('asks for what is missing in a terminal, and stops at Ctrl-C', async (context) => {
  const machine = kitMachine();
  machine.env.PATH += ':/usr/bin:/bin';
  const cancelled = inTerminal(context, machine, ['plugin', 'create', '--name', 'demo']);
  await cancelled.waitFor(/Program/);
  cancelled.type('\x03');
  expect([(await cancelled.finish()).code, pluginEntries(machine)]).toEqual([1, []]);

  const terminal = inTerminal(context, machine, ['plugin', 'create']);
  await terminal.answer(/Name of the plugin/, 'demo');
  await terminal.answer(/Program/, 'date');
  expect(await terminal.finish()).toMatchObject({ code: 0, screen: expect.stringContaining('"date --help"') });
});
