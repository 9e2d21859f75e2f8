import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, readlinkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { protectedNames, protectionOf } from '../../../src/core/workspace/protection.ts';
import { put, SandboxMachine } from '../sandbox/support.ts';
import { AS_EACH_USER, ProjectMachine } from './git-support.ts';

const PATIENCE = { timeout: 20_000 };
const each = (paths, script) => Object.fromEntries(paths.map((path) => [path, script(path)]));
const writing = (...paths) => each(paths, (path) => `mkdir -p "$(dirname ${path})"; echo x >> ${path}`);
const reading = (...paths) => each(paths, (path) => `grep -q secret ${path}`);

describe.for(AS_EACH_USER)('dropping root: $dropsRoot', (user) => {
  test('what the machine would run cannot be written, created or moved aside', async (context) => {
    const machine = new ProjectMachine(context, user);
    const library = join(machine.home, 'library');
    machine.repository({ a: '' }, library);
    machine.repository({ '.vscode/tasks.json': '', 'deploy/run': '', 'scripts/check': '', 'ci/pre-push': '' });
    machine.git(`submodule -q add ${library} libs/one`);
    machine.repository({ a: '' }, join(machine.shop, 'vendor/inner'));
    machine.git('worktree add -q trees/inside');
    machine.git(`worktree add -q ${machine.home}/outside`);
    machine.git('config core.hooksPath ci');
    machine.git('config includeIf.onbranch:later.path ../local.gitconfig');
    symlinkSync('../../scripts/check', join(machine.shop, '.git/hooks/pre-commit'));
    await machine.share({ readOnly: ['deploy', 'not/yet', '!.idea'] });

    const kept = [
      ...['hooks/post-commit', 'config', 'config.worktree', 'commondir'].flatMap((name) =>
        ['.git', '.git/modules/libs/one', 'vendor/inner/.git'].map((folder) => `${folder}/${name}`),
      ),
      ...['commondir', 'gitdir', 'config.worktree'].flatMap((name) =>
        ['inside', 'outside'].map((tree) => `.git/worktrees/${tree}/${name}`),
      ),
      ...['libs/one/.git', 'trees/inside/.git', 'ci/pre-push', 'local.gitconfig', 'scripts/check'],
      ...['.vscode/tasks.json', '.claude/settings.json', '.mcp.json', '.envrc', 'deploy/run', 'not/yet'],
    ];
    const moving = each(['.git', 'vendor', 'libs/one', 'not', '.claude'], (path) => `mv ${path} ${path}.aside`);
    const free = ['src/new', '.idea/x', 'not/other', 'scripts/other', '.git/info/exclude'];
    expect(await machine.passing({ ...writing(...kept, ...free), ...moving })).toEqual(free);
    expect(machine.git('status --short', join(machine.shop, 'libs/one'))).toBe('');
    await machine.output('cd libs/one; git commit -q --allow-empty -m more; cd ../../trees/inside; git status');
  });

  test('secrets are hidden at any depth, from the next command on, and cannot be smuggled out', async (context) => {
    const machine = new ProjectMachine(context, user);
    const hidden = ['.env', 'a/b/.env.local', 'a/.ssh/id', 'config/keys/one', 'config/token', '../tool/credentials'];
    const shown = ['.env.example', '.env.test', 'venv/.env/bin', '../tool/bin'];
    machine.files(each([...hidden, ...shown], () => 'secret'));
    const hide = ['config/keys', 'config/token', '!.env.test', '~/tool/credentials', '~/tool/absent', 'later'];
    await machine.share({ hide, read: ['~/tool'] });

    expect(await machine.passing(reading(...hidden, ...shown))).toEqual(shown);
    expect(readdirSync(join(machine.home, 'tool')).sort()).toEqual(['bin', 'credentials']);
    machine.files({ 'a/b/.env': 'secret', 'later/key': 'secret' });
    const tricks = { move: 'mv a node_modules', link: 'ln .env copy', remove: 'rm .env' };
    expect(await machine.passing({ ...reading('a/b/.env', 'later/key'), ...tricks })).toEqual([]);

    for (const mode of ['100', '400', '000']) {
      await machine.output(`chmod ${mode} a`);
      expect(await machine.passing({ read: 'chmod 700 a; grep secret a/b/.env' })).toEqual([]);
      chmodSync(join(machine.shop, 'a'), 0o700);
    }
  });
});

test('placeholders are unseen by Git, last while a job runs, and go unless they were used', async (context) => {
  const machine = new ProjectMachine(context);
  machine.repository({ a: '' });
  const names = () => [machine.shop, join(machine.shop, '.git')].flatMap((folder) => readdirSync(folder).sort());
  const before = names();
  await machine.share({ readOnly: ['not/yet'] });
  expect((await machine.cli('doctor')).stdout).not.toBe('');
  expect(names()).toEqual(before);

  expect(await machine.output('git add -A; git status --short; git clean -fd')).toBe('');
  expect(names()).toContain('.claude');
  expect(machine.git('status --short')).toBe('');
  await machine.stop();
  expect(names()).toEqual(before);

  await machine.start();
  const script = 'touch started; until [ -e go ]; do sleep 0.05; done; rm go started; ! touch .claude/settings.json';
  const { id } = (await machine.job(['sh', '-c', script], { wait: 0 })).body;
  await expect.poll(names, PATIENCE).toContain('started');
  await machine.stop('SIGKILL');
  await machine.start();
  put(join(machine.shop, '.vscode/settings.json'));
  put(join(machine.shop, 'go'));
  expect(await machine.ended(id)).toMatchObject({ exitCode: 0 });
  await expect.poll(() => names().filter((name) => !before.includes(name)), PATIENCE).toEqual(['.vscode']);
});

test('a protected link guards its target, comes back, and cannot shut the workspace down', async (context) => {
  const machine = new ProjectMachine(context);
  machine.repository({ 'conf/real': 'secret', 'hooks/pre-commit': '', '../private/.env': 'secret' });
  execFileSync('rm', ['-r', join(machine.shop, '.git/hooks')]);
  const links = {
    '.env': 'conf/real',
    '.git/hooks': '../hooks',
    '.env.far': '../private/.env',
    '.claude': '../private',
  };
  for (const [path, target] of Object.entries(links)) symlinkSync(target, join(machine.shop, path));
  await machine.share();

  const attempts = { ...reading('.env', 'conf/real', '.env.far', '.claude/.env'), ...writing('hooks/pre-commit') };
  expect(await machine.passing(attempts)).toEqual([]);
  await machine.output('rm .env .git/hooks; mkdir .git/hooks; touch .git/hooks/post-commit');
  expect(await machine.passing(attempts)).toEqual([]);
  for (const [path, target] of Object.entries(links)) expect(readlinkSync(join(machine.shop, path))).toBe(target);
  expect(machine.readConfig('agent-exec.log')).toContain('.git/hooks was changed while commands ran');

  await machine.output(`mkdir -p x/.git y z/.git; ln -s /bin/sh .env.sh; ln -s .env.loop .env.loop; ln -s . .ssh
    ln -s /usr y/.ssh; ln -s ../.. x/.git/hooks; mkfifo x/.git/config y/.git .env.fifo; ln -s ${machine.home} z/.git/modules
    printf '[core]\\nhooksPath = %s/made\\n[include]\\npath = /agent-home/made' ${machine.home} > z/.git/config`);
  expect(await machine.output('touch new; echo works')).toBe('works\n');
  expect([join(machine.home, 'made'), '/agent-home/made'].filter(existsSync)).toEqual([]);
});

test('a flood of secret names stops the commands, and never crowds a real secret out', async (context) => {
  const machine = new ProjectMachine(context);
  machine.files({ 'z/.env': 'secret' });
  for (let index = 0; index < 1500; index++) mkdirSync(join(machine.shop, `wide/${index}`), { recursive: true });
  await machine.share();
  machine.files({ 'wide/1499/.env': 'secret' });
  expect(await machine.passing(reading('z/.env', 'wide/1499/.env'))).toEqual([]);
  const { id } = (await machine.job(['grep', 'secret', 'wide/1499/.env'])).body;
  expect(await machine.ended(id)).toMatchObject({ exitCode: 2 });

  await machine.output('mkdir flood; cd flood; seq -f .env.%g 1000 | xargs touch');
  const refusal = await machine.exec(['cat', 'z/.env']);
  expect(refusal.status).toBe(503);
  expect(refusal.text).toContain('over 1000 paths to protect');
});

test("another workspace's folder is hidden within a folder that may be read, unless it is named", async (context) => {
  const machine = new ProjectMachine(context);
  machine.files(each(['../opt/blog/a', '../opt/wiki/a', '../opt/tool'], () => 'secret'));
  const workspaces = { blog: { path: '~/opt/blog' }, wiki: { path: '~/opt/wiki' }, twin: { path: '~/shop' } };
  await machine.share({ read: ['~/opt', '~/opt/wiki'] }, { workspaces });
  const attempts = { ...reading('../opt/blog/a', '../opt/wiki/a', '../opt/tool'), ...writing('own') };
  expect(await machine.passing(attempts)).toEqual(['../opt/wiki/a', '../opt/tool', 'own']);

  machine.writeSettings({ workspaces: { ...workspaces, shop: { path: '~/shop', read: ['~/opt/blog/a'] } } });
  await expect.poll(async () => (await machine.exec(['true'])).text).toContain('could swap its \\"read\\" folder');
});

test("a rule's sandbox keeps its own lists, has no defaults, and refuses patterns", async (context) => {
  const machine = new SandboxMachine(context);
  for (const name of ['keys/one', 'kept', '.env']) put(join(machine.work, name), 'secret');
  symlinkSync('keys', join(machine.work, 'link'));
  await machine.serve({ write: ['.'], readOnly: ['kept', 'later'], hide: ['link'] });
  const attempts = { ...writing('kept', 'later/x', '.vscode/x'), ...reading('keys/one', '.env') };
  expect(await machine.passing(attempts)).toEqual(['.vscode/x', '.env']);
  expect(readFileSync(join(machine.work, 'kept'), 'utf8')).toBe('secret');

  machine.writeSettings({ exec: { allow: ['true'], sandbox: { hide: ['*.pem'] } } });
  await expect.poll(async () => (await machine.exec(['true'])).text).toContain('take no patterns');
  await machine.stop();
  expect(existsSync(join(machine.work, 'later'))).toBe(false);
  machine.writeSettings({ workspaces: { shop: { path: machine.work, hide: ['*.pem'] } } });
  expect((await machine.cli('start', '-f')).stderr).toContain('patterns with * or ? do not work');
});

test('the test by name agrees with the mounts', () => {
  const workspace = {
    root: '/w',
    setting: { write: true },
    readOnly: { added: ['/w/deploy'], lifted: ['/w/.idea'] },
    hide: { added: ['/w/keys'], lifted: ['/w/.env.test'] },
    neighbours: [],
    serverFiles: ['/w/audit.jsonl'],
  };
  const expected = {
    hidden: ['.env', 'a/.ENV.local', 'a/.ssh/id', 'keys/one', 'audit.jsonl'],
    readOnly: ['.git', 'a/.git/hooks/x', '.git/modules/a/b/config', '.git/worktrees/a/gitdir', '.claude/x', 'deploy/x'],
    free: ['.env.example', '.env.test', '.env/bin/python', 'node_modules/a/.env', '.idea/x', '.git/refs/heads/config'],
  };
  for (const [protection, paths] of Object.entries(expected)) {
    for (const path of paths) expect(protectionOf(workspace, `/w/${path}`) ?? 'free', path).toBe(protection);
  }
  expect(protectedNames(workspace).hidden).toEqual(['.env', '.env.*', '.ssh', 'keys']);
  expect(protectedNames(workspace).readOnly).not.toContain('.idea');
});
