import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inTerminal } from '../../support/terminal.ts';
import { coded, rules, withPlugins } from './support.ts';

const listed = async (machine, name) =>
  (await machine.cli('plugin', 'list', '--json')).json.plugins.find((plugin) => plugin.name === name);

test("list shows each plugin's state, and a user's hides a bundled one", async () => {
  const machine = withPlugins({ processes: rules({}), 'Bad\x1b[2J': rules({}) });
  const { code, stdout } = await machine.cli('plugin', 'list');
  expect(code).toBe(0);
  expect(stdout).toMatch(/^processes +enabled +skill +user/m);
  expect(stdout).toMatch(/^git-summary +disabled +exec +bundled +git$/m);
  expect(stdout).toMatch(/^Bad\\u\{1b}\[2J +invalid/m);
  expect((await machine.cli('plugin', 'list', '--strict')).code).toBe(1);
});

test('disable and enable hold at once for a plugin without code, and both keep comments', async () => {
  const settings = '{"plugins": {"enabled": ["system-info", // mine\n "tool"]}}';
  const machine = await withPlugins({ tool: rules({ allow: 'date' }) }, settings).start();
  expect((await machine.cli('plugin', 'disable', '--name', 'tool', '--yes')).stdout).toBe('Disabled: tool\n');
  expect((await machine.exec(['date'])).status).toBe(403);
  expect((await machine.cli('plugin', 'disable', 'tool', '--json')).json.changed).toBe(false);

  expect((await machine.cli('plugin', 'enable', 'tool')).stdout).toMatch(/allows: date\n$/);
  expect(machine.readConfig('settings.json')).toContain('// mine');
  expect((await machine.exec(['date'])).status).toBe(200);
});

test('a broken plugin can be disabled, and not enabled', async () => {
  const machine = withPlugins({ 'old.bak': rules({}), bad: coded('}'), git: coded('', { command: 'git' }) });
  for (const name of ['old.bak', 'bad']) expect((await machine.cli('plugin', 'disable', name)).code).toBe(0);
  expect((await machine.cli('plugin', 'enable', 'bad')).stderr).toMatch(/Mend the plugin "bad" first.*SyntaxError/);
  expect((await machine.cli('plugin', 'enable', 'git-summary')).stderr).toMatch(/has the command "git" too/);
  await machine.start();
});

test('it says so when the local settings would override the choice', async () => {
  const machine = withPlugins({ tool: rules({}) });
  machine.writeConfig('settings/local/settings.json', '{"plugins":{"disabled":[]}}');
  expect((await machine.cli('plugin', 'disable', 'tool')).stderr).toMatch(/Nothing was changed.*local/);
  expect(machine.readConfig('settings.json')).toBe('{}');
});

test.each([
  [[], /Name the plugin/],
  [['tol', '--yes'], /Did you mean "tool"/],
  [['../plugins', '--yes'], /cannot be a plugin's name/],
  [['tool', '--name', 'other', '--yes'], /Two plugins/],
  [['processes', '--yes'], /part of agent-exec/],
  [['tool'], /repeat with --yes/],
])('remove %j removes nothing', async (args, message) => {
  const machine = withPlugins({ tool: rules({}) });
  expect(await machine.cli('plugin', 'remove', ...args)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(machine.config('plugins'))).toEqual(['tool']);
});

test('remove follows no link, and does not enable the bundled plugin behind it', async () => {
  const machine = withPlugins({ processes: rules({}) }, { plugins: { enabled: 'processes' } });
  const outside = join(machine.home, 'outside');
  mkdirSync(outside);
  writeFileSync(join(outside, 'SKILL.md'), 'precious');
  for (const link of ['linked', 'processes/inner']) symlinkSync(outside, machine.config(`plugins/${link}`));
  for (const name of ['linked', 'processes'])
    expect((await machine.cli('plugin', 'remove', name, '--yes')).code).toBe(0);
  expect([readdirSync(machine.config('plugins')), readdirSync(outside)]).toEqual([[], ['SKILL.md']]);
  expect(await listed(machine, 'processes')).toMatchObject({ origin: 'bundled', enabled: false });
});

test.for([
  ['n', 1, true],
  ['y', 0, false],
])('remove asks in a terminal: %j', async ([answer, code, stays], context) => {
  const machine = withPlugins({ tool: rules({}) });
  const terminal = await inTerminal(context, machine, ['plugin', 'remove', 'tool']).answer(
    /Delete .*tool.*\[y\/N]/,
    answer,
  );
  expect((await terminal.finish()).code).toBe(code);
  expect(existsSync(machine.config('plugins/tool'))).toBe(stays);
});

test('doctor fails on errors, on warnings if strict, and runs code only if asked', async () => {
  const machine = withPlugins({ wide: coded(`throw new Error('boom');`, {}, { allow: 'sh *' }) });
  expect(await machine.cli('plugin', 'doctor')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^warning +wide +Rule "sh \*"/),
  });
  expect((await machine.cli('plugin', 'doctor', '--strict')).code).toBe(1);
  expect(await machine.cli('plugin', 'doctor', '--load', '--json')).toMatchObject({
    code: 1,
    json: { ok: false, findings: [{ plugin: 'wide', level: 'error', message: expect.stringContaining('boom') }] },
  });
});
