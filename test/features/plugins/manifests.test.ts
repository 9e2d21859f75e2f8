import { rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { diagnosePlugins } from '../../../src/cli/plugins/diagnose.ts';
import { checkPluginName } from '../../../src/features/plugins/plugin-name.ts';
import { editSettings } from '../../../src/server/settings/edit.ts';
import { openSettings } from '../../../src/server/settings/load.ts';
import { addPlugin, coded, rules, withPlugins } from './support.ts';

const load = (machine) => openSettings(loadSettingsContext(machine.env));
const sources = (machine) => load(machine).current.policy.allow.map(({ source }) => source);

test.each(['', '..', '../x', 'a/b', 'Git', 'a b', '.x', '-x', 'exec', 'a\n', 'x'.repeat(65)])(
  '%j is no name',
  (name) => {
    expect(() => checkPluginName(name)).toThrow(/cannot be a plugin's name/);
  },
);

test.each([
  [{}, ['plugin:a', 'plugin:b']],
  [{ disabled: 'a' }, ['plugin:b']],
  [{ mode: 'explicit', enabled: ['a'] }, ['plugin:a']],
  [{ enabled: ['a'], disabled: ['a', 'b'] }, []],
])('%j chooses %j', (plugins, chosen) => {
  const files = rules({ allow: 'date' });
  const machine = withPlugins({ a: files, b: files, '.staged': { 'settings.json': '{' } }, { plugins });
  machine.writeConfig('plugins/README.md', 'no plugin');
  expect(sources(machine)).toEqual([...chosen, 'default']);
});

test.each([
  ['{\n"exec": }', /line 2: syntax error/],
  [{ plugin: { type: 'magic' } }, /plugin\.type/],
  [{ plugin: { type: 'exec' } }, /plugin\.command is missing/],
  [{ plugin: { type: 'exec', command: 'git log' } }, /without arguments/],
  [{ plugin: { type: 'exec', command: 'git', invoke: 'run' } }, /needs the type "trusted"/],
  [{ plugin: { apiVersion: 2 } }, /only version 1/],
  [{ exec: { deny: ['/^(/'] } }, /line 4: the deny rule/],
])('the manifest %j is broken', async (manifest, cause) => {
  const machine = withPlugins({ bad: { 'settings.json': manifest } });
  expect(() => load(machine)).toThrow(cause);
  expect(() => load(machine)).toThrow(/plugin disable bad$/);
  const findings = await diagnosePlugins(loadSettingsContext(machine.env));
  expect(findings).toEqual([{ plugin: 'bad', level: 'error', message: expect.stringMatching(cause) }]);
});

test('a dangling link and a command that is taken are faults', () => {
  const machine = withPlugins({ a: coded(''), b: coded('', { command: '/bin/echo' }) });
  expect(() => load(machine)).toThrow(/the plugin "a" has the command "echo" too/);
  symlinkSync('nowhere', machine.config('plugins/link'));
  expect(() => load(machine)).toThrow(/does not lead to a folder/);
});

test('the settings can be edited while a plugin is broken', async () => {
  const machine = withPlugins({ bad: { 'settings.json': '{' } });
  await editSettings(loadSettingsContext(machine.env), (draft) => draft.append(['exec', 'allow'], 'date'));
  expect(machine.readConfig('settings.json')).toContain('date');
});

test("a plugin's variables reach only what its rules let in, and it sets nothing else", async () => {
  const exec = { allow: ['printenv GREETING'], env: { set: { GREETING: 'hi' } }, builtinDeny: [] };
  const machine = withPlugins({ a: { 'settings.json': { exec, timeoutMs: 1 } } }, { exec: { allow: ['printenv'] } });
  await machine.start();
  expect((await machine.exec(['printenv', 'GREETING'])).body.output).toBe('hi\n');
  expect((await machine.exec(['printenv'])).body.output).not.toContain('GREETING');
  expect(load(machine).current.settings.exec.builtinDeny).not.toEqual([]);
});

test.each([
  ['disabled', (machine) => machine.writeSettings({ exec: { allow: 'echo *' }, plugins: { disabled: 'a' } })],
  ['removed', (machine) => rmSync(machine.config('plugins/a'), { recursive: true })],
])('once %s, one with code allows nothing and still denies', async (_, withdraw) => {
  const files = coded('', { command: 'date' }, { allow: ['date'], deny: ['echo no'] });
  const machine = await withPlugins({ a: files }, { exec: { allow: 'echo *' } }).start();
  expect((await machine.exec(['date'])).status).toBe(200);
  withdraw(machine);
  expect((await machine.exec(['date'])).body.code).toBe('command_not_allowed');
  expect((await machine.exec(['echo', 'no'])).body.code).toBe('command_denied');

  addPlugin(machine, 'a', rules({})).writeSettings({});
  expect((await machine.exec(['date'])).body.code).toBe('command_not_allowed');
});

test('the diagnosis names broad rules, missing programs, ignored keys and bad guides', async () => {
  const manifest = { plugin: { command: 'no-such-tool' }, exec: { allow: ['sh *'], denny: [] } };
  const files = { 'settings.json': manifest, 'SKILL.md': '---\nname: a\n', 'index.js': '' };
  const machine = withPlugins({ a: files }, { plugins: { enabled: 'ghost' } });
  const findings = await diagnosePlugins(loadSettingsContext(machine.env));
  expect(findings.map(({ plugin, level, message }) => `${level} ${plugin} ${message}`)).toEqual(
    [
      /^warning a .*"exec.denny" is ignored; did you mean "deny"/,
      /^warning a .*"no-such-tool" is not on PATH/,
      /^warning a Rule "sh \*"/,
      /^warning a index.js is not loaded/,
      /^warning a SKILL.md: line 1/,
      /^warning ghost .*no such plugin/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});
