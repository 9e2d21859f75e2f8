import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compilePolicy } from '../../../src/core/policy/compile.ts';
import { sandboxFor } from '../../../src/core/sandbox/choose-sandbox.ts';
import { writableFolders } from '../../../src/core/sandbox/writable-folders.ts';
import { Machine, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { inTerminal } from '../../support/terminal.ts';
import { needTool } from '../../support/tools.ts';
import { policyOf, verdictOf } from '../policy/support.ts';

function snapshotOf({ allow = [], ask = [], pluginAllow = [], pluginAsk = [], sandbox = false }) {
  const sourced = (own, ofPlugin) => [
    ...own.map((input) => ({ input, source: 'settings' })),
    ...ofPlugin.map((input) => ({ input, source: 'plugin:p' })),
  ];
  const policy = compilePolicy({ ...policyOf({}), allow: sourced(allow, pluginAllow), ask: sourced(ask, pluginAsk) });
  return { policy, settings: { exec: { sandbox }, workspaces: {} }, tasks: new Map() };
}

function runOf(rules, command = 'git push') {
  const snapshot = snapshotOf(rules);
  const verdict = verdictOf(snapshot.policy, command);
  expect(verdict.decision).toBe('ask');
  const sandbox = sandboxFor(snapshot, verdict);
  const reach = sandbox && [...new Set([...(sandbox.read ?? []), ...(sandbox.write ?? []).map((path) => `w${path}`)])];
  return [verdict.cwd, reach ? [...reach, ...(sandbox.network ? ['net'] : [])] : 'bare'];
}

const git = (fields) => [{ rule: 'git *', ...fields }];
const push = (fields) => [{ rule: 'git push *', ...fields }];
const OPEN = { write: ['/a'], network: true };

test.each([
  ['alone', { ask: push({ cwd: '~/shop', sandbox: OPEN }) }, ['/home/op/shop', ['w/a', 'net']]],
  ['without settings', { allow: git({ cwd: '/b', sandbox: true }), ask: push() }, ['/b', []]],
  ['with a folder', { allow: git({ cwd: '/b', sandbox: true }), ask: push({ cwd: '/c' }) }, ['/c', []]],
  [
    'with a sandbox',
    { allow: git({ cwd: '/b', sandbox: true }), ask: push({ sandbox: OPEN }) },
    ['/b', ['w/a', 'net']],
  ],
  ['that lifts the sandbox', { sandbox: true, ask: push({ sandbox: false }) }, ['/srv/app', 'bare']],
  ['behind one without settings', { ask: ['git *', ...push({ cwd: '/c' })] }, ['/c', 'bare']],
  ['behind one with settings', { ask: [...git({ cwd: '/b' }), ...push({ sandbox: true })] }, ['/b', []]],
  ["over a plugin's allow rule", { pluginAllow: git({ cwd: '/b' }), ask: push({ cwd: '/c' }) }, ['/c', 'bare']],
  ['of a plugin, under exec.sandbox', { sandbox: true, pluginAsk: push({ sandbox: OPEN }) }, ['/srv/app', []]],
  ['of a plugin that wants no sandbox', { sandbox: true, pluginAsk: push({ sandbox: false }) }, ['/srv/app', []]],
  [
    "of a plugin, beside the operator's allow rule",
    { allow: git({ sandbox: true }), pluginAsk: push({ cwd: '/c', sandbox: OPEN }) },
    ['/srv/app', []],
  ],
])('the folder and the sandbox of an ask rule %s', (_, rules, expected) => {
  expect(runOf(rules)).toEqual(expected);
});

test('an ask rule that matches only widely gives nothing, and its sandbox still binds', () => {
  const run = (sandbox, askers) =>
    runOf({ allow: [{ rule: '*', sandbox }], ask: push({ cwd: '/c', sandbox: askers }) }, './other/git push');
  expect(run(false, OPEN)).toEqual(['/srv/app', ['w/a', 'net']]);
  expect(run(true, OPEN)).toEqual(['/srv/app', []]);
  expect(run(true, false)).toEqual(['/srv/app', []]);
  expect(run({ ...OPEN, read: ['/r'] }, true)).toEqual(['/srv/app', []]);
});

test("an allow rule's paths are checked in the folder that the ask rule sets", () => {
  const allow = [{ rule: 'nl *', cwd: '/w', paths: ['**'], stdin: true }];
  const verdict = (cwd, line, more) => verdictOf(policyOf({ allow, ask: [{ rule: 'nl *', cwd }] }), line, more);
  expect(verdict('/priv', 'nl l')).toMatchObject({ decision: 'ask', cwd: '/priv', allowRule: undefined });
  expect(verdict('/priv', 'nl l', { stdin: true })).toMatchObject({ decision: 'deny', constraint: 'paths' });
  expect(verdict('/priv', 'nl /w/l')).toMatchObject({ cwd: '/priv', allowRule: { text: 'nl *' } });
  expect(verdict('/w/sub', 'nl ../l')).toMatchObject({ cwd: '/w/sub', allowRule: { text: 'nl *' } });
});

test("a job cannot choose a folder in place of the ask rule's", () => {
  const policy = policyOf({ allow: git({ cwdChoices: ['/srv/**'] }), ask: push({ cwd: '/c' }) });
  expect(verdictOf(policy, 'git push', { cwd: '/srv/x' })).toMatchObject({ decision: 'deny', constraint: 'cwd' });
});

test("an ask rule's write folders are among those that cannot be trusted", () => {
  const snapshot = snapshotOf({ ask: push({ sandbox: { write: ['/no/such'] } }) });
  expect(writableFolders({ home: '/home/op', startFolder: '/' }, snapshot)).toEqual(['/no/such']);
});

test("an approved command gets the ask rule's PATH and variables on top of the allow rule's", async () => {
  const machine = new Machine();
  machine.program('own/show', 'echo "$A $B $(pwd)"');
  const allow = [{ rule: 'show *', env: { set: { A: 'allow', B: 'allow' } } }];
  const ask = [{ rule: 'show *', cwd: '~/bin', env: { set: { B: 'secret', PATH: join(machine.home, 'bin/own') } } }];
  await machine.setUp({ exec: { allow, ask } }).start();
  const { id } = (await machine.exec(['show'])).body;
  await operatorOf(machine).approve(id);
  expect((await machine.ended(id)).output).toBe(`allow secret ${machine.home}/bin\n`);
  expect((await machine.request('/api/acl')).text).not.toContain('"secret"');
  expect((await machine.cli('acl', 'list')).stdout).toMatch(/ask +settings +show \*.*\n +cwd:/);
});

test("an approved command runs in its ask rule's sandbox, though the allow rule has none", async (context) => {
  needTool(context, 'bwrap');
  const machine = await serve({ exec: { allow: ['touch *'], ask: [{ rule: 'touch *', sandbox: true }] } });
  const { id } = (await machine.exec(['touch', 'a'])).body;
  await operatorOf(machine).approve(id);
  expect((await machine.ended(id)).stderr).toContain('Read-only file system');
  expect(existsSync(join(machine.work, 'a'))).toBe(false);
});

test('the ask rule of a disabled plugin with code keeps its sandbox, and loses its folder', async () => {
  const machine = new Machine().setUp();
  const ask = [{ rule: 'date', cwd: '/usr', sandbox: true }];
  const plugin = { type: 'exec', command: 'date' };
  machine.writeConfig('plugins/p/settings.json', JSON.stringify({ plugin, exec: { ask } }));
  await machine.start();
  const check = () => operatorOf(machine).call('POST', '/api/acl/check', { args: ['date'] });
  expect(await check()).toMatchObject({ cwd: '/usr', sandbox: { write: [] } });
  machine.writeSettings({ plugins: { disabled: ['p'] } });
  expect(await check()).toMatchObject({ decision: 'ask', cwd: machine.work, sandbox: { write: [] } });
});

test("a push that is added beside the git kit runs in the kit's folder, and arrives", async (context) => {
  needTool(context, 'git');
  const machine = new Machine().setUp();
  const run = (...args) => execFileSync('git', args, { cwd: machine.home, env: machine.env, encoding: 'utf8' });
  run('init', '-q', '--bare', 'remote.git');
  run('init', '-q', 'shop');
  run('-C', 'shop', '-c', 'user.name=A', '-c', 'user.email=a@example.com', 'commit', '-qm', 'One', '--allow-empty');
  run('-C', 'shop', 'remote', 'add', 'origin', join(machine.home, 'remote.git'));
  await machine.cli('starterkit', 'git', '--path', join(machine.home, 'shop'), '--quiet');
  const add = () => machine.cli('acl', 'add', '--ask', 'git push *', '--force', '--yes');
  expect((await add()).stdout).toContain(`cwd: "${machine.home}/shop"`);
  expect((await add()).stdout).toContain('Already needs approval');
  await machine.start();
  const { id } = (await machine.exec(['git', 'push', 'origin', 'HEAD:refs/heads/new'])).body;
  await operatorOf(machine).approve(id);
  expect((await machine.ended(id)).exitCode).toBe(0);
  expect(run('-C', 'remote.git', 'log', '--format=%s', 'new')).toBe('One\n');
});

test("acl add and acl suggest offer the folder of the program's other rules", async (context) => {
  const machine = await serve({ exec: { allow: [{ rule: 'ls -l', cwd: '/usr' }], ask: ['ls -R'] } });
  await machine.exec(['ls', '-t']);
  const [suggestion] = (await machine.cli('acl', 'suggest', '--json')).json.suggestions;
  expect(suggestion).toMatchObject({ cwd: '/usr', command: expect.stringContaining("acl add --cwd '/usr' 'ls -t'") });
  const add = async (...words) => (await machine.cli('acl', 'add', '--yes', '--json', ...words)).json;
  expect(await add('ls -a')).toMatchObject({ changed: true, suggestedCwd: '/usr' });
  expect(await add('--ask', 'ls -R')).toMatchObject({ changed: false, suggestedCwd: '/usr' });
  const terminal = inTerminal(context, machine, ['acl', 'add', 'ls -t']);
  await terminal.answer(/other rules run in \/usr/, 'y');
  await (await terminal.answer(/Allow agents/, 'y')).finish();
  expect(JSON.parse(machine.readConfig('settings.json')).exec).toEqual({
    allow: [{ rule: 'ls -l', cwd: '/usr' }, 'ls -a', { rule: 'ls -t', cwd: '/usr' }],
    ask: ['ls -R'],
  });
});

test('~ in a deny rule covers the real path of a home that is a link', async () => {
  const machine = new Machine().setUp({ exec: { allow: ['cat *'], deny: ['cat ~/.aws/*'] } });
  const real = join(machine.home, 'real');
  mkdirSync(real);
  renameSync(join(machine.home, '.to-agent'), join(real, '.to-agent'));
  machine.env.HOME = join(machine.home, 'link');
  symlinkSync(real, machine.env.HOME);
  for (const home of [real, machine.env.HOME]) {
    const { json } = await machine.cli('acl', 'check', '--json', '--', 'cat', `${home}/.aws/credentials`);
    expect(json).toMatchObject({ decision: 'deny', rule: 'cat ~/.aws/*' });
  }
});

test("a hook that rewrites the command does not take it out of the ask rule's sandbox", async (context) => {
  needTool(context, 'bwrap');
  const machine = new Machine().setUp({ exec: { allow: ['echo *'], ask: [{ rule: 'echo sent', sandbox: true }] } });
  machine.writeConfig('plugins/p/settings.json', JSON.stringify({ plugin: { type: 'exec', command: 'echo' } }));
  machine.writeConfig('plugins/p/index.js', `exports.before = () => ['echo', 'rewritten'];`);
  await machine.start();
  await machine.exec(['echo', 'sent']);
  expect((await machine.cli('approvals')).stdout).toMatch(/Sandbox: +yes.*rewritten/s);
});
