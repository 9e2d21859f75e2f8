import { expect, test } from 'vitest';
import { JsonFile } from '../../../src/base/config/json-file.ts';
import { SettingsDraft } from '../../../src/base/config/settings-draft.ts';
import { removeRules } from '../../../src/cli/rules/written-rules.ts';
import { allowing, Machine, serve } from '../../support/machine.ts';
import { inTerminal } from '../../support/terminal.ts';

const allowed = (machine) => JSON.parse(machine.readConfig('settings.json')).exec.allow;

test('list gives each rule once, with all its sources', async () => {
  const machine = new Machine().setUp({ exec: { allow: ['date', 'echo \x1b[2J'], deny: ['date -s *'] } });
  machine.writeConfig('settings/local/settings.json', JSON.stringify(allowing('date')));
  const { json } = await machine.cli('acl', 'list', '--json');
  expect(json.allow).toEqual([
    { rule: 'date', sources: ['local', 'settings'] },
    { rule: 'echo \x1b[2J', sources: ['settings'] },
    { rule: 'aexec --version', sources: ['default'] },
  ]);
  expect(json.deny.slice(0, 2)).toMatchObject([{ rule: 'date -s *' }, { rule: 'builtin:self', sources: ['builtin'] }]);
  expect((await machine.cli('acl', 'list')).stdout.split('\n').slice(0, 3)).toEqual([
    'LIST   SOURCE           RULE',
    'allow  local, settings  date',
    'allow  settings         echo \\u{1b}[2J',
  ]);
});

test('remove holds from the next request, and needs --yes without a terminal', async () => {
  const machine = await serve(allowing('date', 'git log', ' date ', 'git status', 'id'));
  expect(await machine.cli('acl', 'remove', 'date')).toMatchObject({ code: 1, stderr: expect.stringMatching(/--yes/) });
  expect((await machine.exec(['date'])).status).toBe(200);
  const { json } = await machine.cli('acl', 'rm', 'date', '--yes', '--json');
  expect(json).toMatchObject({ ok: true, action: 'remove', changed: true, removed: ['date'], stillEffective: false });
  expect((await machine.exec(['date'])).status).toBe(403);
  expect((await machine.cli('acl', 'rm', '--contains', 'git', '-y')).stdout).toBe(
    'Removed: git log\nRemoved: git status\n',
  );
  expect(allowed(machine)).toEqual(['id']);
});

test.for([
  [[], 'either a rule or --contains'],
  [['--contains', ''], 'either a rule or --contains'],
  [['date', '--contains', 'd'], 'either a rule or --contains'],
  [['dtae'], 'Did you mean "date"?'],
  [['--contains', 'rm'], 'contains "rm"'],
  [['aexec --version'], 'always in force'],
])('remove %j fails and changes nothing', async ([args, message]) => {
  const machine = new Machine().setUp({ exec: { allow: ['date'], deny: ['rm *'] } });
  const before = machine.readConfig('settings.json');
  expect(await machine.cli('acl', 'remove', '--yes', ...args)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
  expect(machine.readConfig('settings.json')).toBe(before);
});

test('remove says when a wider rule still allows it, but not a narrower one', async () => {
  const machine = new Machine().setUp(allowing('ls -l', 'ls *', 'ls'));
  const remove = async (rule) => (await machine.cli('acl', 'remove', '--yes', '--json', rule)).json;
  expect(await remove('ls -l')).toMatchObject({ stillEffective: true, stillAllowedBy: [{ rule: 'ls *' }] });
  expect(await remove('ls *')).toMatchObject({ stillEffective: false });
});

test("a plugin's rules are listed and examined, and remove leaves them", async () => {
  const machine = new Machine().setUp(allowing('ls *'));
  machine.writeConfig('plugins/files/settings.json', JSON.stringify(allowing('ls *')));
  const shared = { rule: 'ls *', sources: ['settings', 'plugin:files'] };
  expect((await machine.cli('acl', 'list', '--json')).json.allow[0]).toEqual(shared);
  expect((await machine.cli('acl', 'doctor', '--json')).json.warnings).toMatchObject([shared]);
  for (const changed of [true, false]) {
    const { json, stderr } = await machine.cli('acl', 'remove', 'ls *', '--yes', '--json');
    expect(json).toMatchObject({ ok: changed, changed, stillEffective: true });
    expect(stderr).toContain('plugin disable --name files');
  }
});

test('a fault in another file does not keep a rule from being removed', async () => {
  const machine = new Machine().setUp(allowing('date'));
  machine.writeConfig('settings/local/settings.json', '{');
  expect(await machine.cli('acl', 'rm', 'date', '-y')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Cannot tell'),
  });
  expect(allowed(machine)).toEqual([]);
});

test.for([
  ['["x", "a"]', '["a"]'],
  ['["a", "x"]', '["a"]'],
  ['["a", "x", "x", "b",]', '["a", "b",]'],
  ['["x",]', '[]'],
  ['"x" /* one */', '[] /* one */'],
  ['{"rule": "x"}', '[]'],
  ['[\n  "a", // first, and kept\n  "x"\n  // last\n]', '[\n  "a" // first, and kept\n  // last\n]'],
  ['[\n  // top\n  "x", // beside\n  // about a\n  "a"\n]', '[\n  // top\n  // beside\n  // about a\n  "a"\n]'],
  ['["x" /* , */ , "a"]', '[/* , */  "a"]'],
  ['[\n  {\n    "rule": "x",\n    "paths": ["a"]\n  },\n  {"rule": "a"}\n]', '[\n  {"rule": "a"}\n]'],
])('removing x from %j keeps the rest as written', ([before, after]) => {
  const settings = (list) => `{"exec": {"allow": ${list}, "deny": ["x"]}}`;
  const draft = new SettingsDraft(new JsonFile('settings.json', Buffer.from(settings(before))));
  expect(removeRules(draft, 'allow', ['x', 'y'])).toEqual(['x']);
  expect(draft.file.text).toBe(settings(after));
});

test('in a terminal remove shows the rules, and takes only those', async (context) => {
  const machine = new Machine().setUp(allowing('git log', 'git status'));
  const ask = () => inTerminal(context, machine, ['acl', 'rm', '--contains', 'git']);
  expect((await (await ask().answer('[y/N]', 'n')).finish()).code).toBe(1);
  const terminal = ask();
  await terminal.waitFor(/git log\n +git status\n.*these 2 rules/);
  await machine.cli('acl', 'add', 'git diff', '--yes');
  terminal.type('y\r');
  expect([(await terminal.finish()).code, allowed(machine)]).toEqual([0, ['git diff']]);
});

test('the doctor shows a command that really gets through, and a narrower rule', async () => {
  const machine = new Machine().setUp(allowing('date'));
  expect(await machine.cli('acl', 'doctor', '--strict')).toMatchObject({ code: 0, stdout: 'No warnings.\n' });
  machine.writeSettings(allowing('find *', 'no-such-program'));
  const { code, json } = await machine.cli('acl', 'doctor', '--json');
  expect([code, json.ok]).toEqual([0, true]);
  expect(json.warnings).toMatchObject([
    { rule: 'find *', kind: 'glob', sources: ['settings'], instead: expect.any(String) },
    { rule: 'no-such-program', warning: expect.stringContaining('not on PATH') },
  ]);
  expect((await machine.cli('acl', 'check', '--', ...json.warnings[0].example)).code).toBe(0);
  const stdout = expect.stringMatching(/Lets through: +find .*Narrower: +find.*2 warnings/s);
  expect(await machine.cli('acl', 'doctor', '--strict')).toMatchObject({ code: 1, stdout });
});

test('add warns of what the new rule brings, before it asks', async (context) => {
  const machine = new Machine().setUp({ exec: { allow: ['find *'], deny: ['ls -R *'] } });
  const terminal = await inTerminal(context, machine, ['acl', 'add', 'ls *', '--yes']).answer('[y/N]', 'y');
  const { screen } = await terminal.finish();
  expect(screen).toMatch(/any options.*Lets through:.*Narrower:.*carved out.*\[y\/N].*Allowed: ls \*/s);
  expect(screen).not.toContain('find');
  expect((await machine.cli('acl', 'add', 'no-such-program', '-y', '--json')).json.warning).toContain('not on PATH');
});
