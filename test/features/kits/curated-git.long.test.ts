import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { needTool } from '../../support/tools.ts';
import {
  addKit,
  expectRefused,
  expectToRun,
  fingerprint,
  guideRequests,
  noted,
  projectMachine,
  send,
} from './support.ts';

function repository(context) {
  needTool(context, 'git');
  const { machine, project } = projectMachine();
  const options = { cwd: project, env: machine.env, encoding: 'utf8' };
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=Test', '-c', 'user.email=t@example.com', ...args], options).trim();
  git('init', '-qb', 'main');
  for (const word of ['todo', 'two']) {
    for (const file of ['README.md', 'src/a.ts', 'src/b.ts'])
      appendFileSync(join(project, file), `${word}\n`.repeat(20));
    git('add', '.');
    git('commit', '-qm', word);
  }
  appendFileSync(join(project, 'src/a.ts'), 'three\n');
  const touch = (file) => utimesSync(join(project, file), 1000, 1000);
  const spy = (name) => machine.program(`spy-${name}`, `echo ${name} >> "$HOME/ran"`);
  return { machine, project, git, touch, spy, bare: (...args) => spawnSync('git', args, options) };
}

test('everyday commands work, and neither they nor any refused one writes or reads outside', async (context) => {
  const { machine, project, touch, spy } = repository(context);
  const secret = join(machine.work, 'secret');
  writeFileSync(secret, 'hidden');
  symlinkSync(secret, join(project, 'link'));
  touch('src/b.ts');
  const program = spy('argument');
  await addKit(machine, 'git', '--path', project);
  await machine.start();
  const before = fingerprint(machine.work);

  await expectToRun(machine, [
    ...(await guideRequests(machine, 'git')),
    ...[
      'status',
      'status --short',
      'status -sb',
      'log --oneline -5',
      'log -n 5 --stat',
      'log -n5 -p -- src',
      'log -S two',
      'log --author Test --since "1 week ago"',
      'log --graph --all --pretty=format:%h',
      'diff',
      'diff HEAD~1 -- src',
      'diff HEAD~1..HEAD --name-only',
      'diff --cached',
      'show HEAD~1:src/a.ts',
      'branch',
      'branch -a',
      'tag',
      'tag -l',
      'branch --list x',
      'tag -l x',
      'grep three',
      'grep -n -e two -e https://example.com/a HEAD -- src',
      'log -S postgres://',
      'log --grep file:///',
      'grep -e three -e host:/srv',
      '--no-pager log -3',
      '--no-pager diff --stat',
      'log -- :!src',
    ].map((rest) => `git ${rest}`),
  ]);
  expect((await send(machine, 'git diff')).body.output).toContain('+three');
  await expectRefused(machine, [
    ...['log', 'diff', 'show'].flatMap((verb) =>
      [
        '--output=x',
        '--output x',
        '--outp=x',
        '--ext-diff',
        '--ext',
        '--textconv',
        '--textc',
        '--help',
        '-O../secret',
      ].map((option) => `git ${verb} ${option}`),
    ),
    // An option that swallows the next one must not hide a third.
    'git log -n --grep --output=x',
    'git log --grep -p --grep --output=x',
    `git -c core.fsmonitor=${program} status`,
    `git log -c core.pager=${program}`,
    'git -p log',
    'git -C .. status',
    'git diff --no-index ../secret README.md',
    'git diff --no-ind a b',
    'git diff ../secret README.md',
    `git diff -- ${secret} README.md`,
    'git diff link README.md',
    'git blame --contents ../secret README.md',
    'git blame -S ../secret README.md',
    'git log --show-signature',
    'git branch x',
    'git branch -v x',
    'git branch -m x',
    'git branch --list --no-list x',
    'git branch --edit-description',
    'git tag x',
    'git tag --sort=refname x',
    'git tag -l -d x',
    'git describe --dirty',
    'git commit -am x',
    'git fetch',
    'git config a.b c',
    'git remote -v',
    'git --no-pager log --output=x',
    'git --no-pager -C .. status',
    `git grep -O${program} two`,
    'git grep -nO two',
    'git grep -f link',
    'git grep --textconv two',
    'git stash',
    'git stash drop',
    'git stash list --output=x',
  ]);
  expect(fingerprint(machine.work)).toEqual(before);
  expect(noted(machine, 'ran')).toEqual([]);
});

test("no program that the repository's, a submodule's or the user's config names is started", async (context) => {
  const { machine, project, git, touch, spy, bare } = repository(context);
  git('clone', '-q', '.', 'module');
  git('update-index', '--add', '--cacheinfo', `160000,${git('rev-parse', 'HEAD')},module`);
  writeFileSync(join(project, '.gitmodules'), '[submodule "module"]\npath = module\nurl = ./module\nignore = none\n');
  const signature = 'gpgsig -----BEGIN PGP SIGNATURE-----\n \n x\n -----END PGP SIGNATURE-----';
  writeFileSync(
    join(machine.home, 'commit'),
    `${git('cat-file', 'commit', 'HEAD').replace('\n\n', `\n${signature}\n\n`)}\n`,
  );
  git('update-ref', 'HEAD', git('hash-object', '-wt', 'commit', join(machine.home, 'commit')));
  writeFileSync(join(project, '.gitattributes'), 'a.ts diff=Odd.name\nb.ts filter=f\nREADME.md diff=d filter=user\n');
  writeFileSync(join(project, 'module/.gitattributes'), '* filter=inner\n');
  git('-C', 'module', 'config', 'filter.inner.clean', spy('submodule'));
  git('config', '--global', 'filter.user.clean', spy('user'));
  git('config', 'diff.external', spy('external'));
  git('config', 'diff.d.command', spy('command'));
  git('config', 'diff.Odd.name.textconv', spy('textconv'));
  git('config', 'filter.f.clean', spy('filter'));
  git('config', 'filter.f.required', 'true');
  await addKit(machine, 'git', '--path', project);
  // These are off whenever they are set.
  git('config', 'core.fsmonitor', spy('fsmonitor'));
  git('config', 'core.pager', spy('pager'));
  git('config', 'gpg.openpgp.program', spy('gpg'));
  git('config', 'log.showSignature', 'true');
  writeFileSync(join(project, '.git/hooks/post-index-change'), `#!/bin/sh\n${spy('hook')}\n`, { mode: 0o755 });
  for (const file of ['src/b.ts', 'README.md', 'module/README.md']) touch(file);
  await machine.start();
  const before = fingerprint(project);

  const commands = [
    'status',
    'diff',
    'diff HEAD~1 -- README.md',
    'diff HEAD~1 -- src/b.ts',
    'log -p',
    'show',
    'log --format=%G?',
    'blame src/a.ts',
    'ls-files -m',
    'grep two',
    'stash list',
  ];
  for (const line of commands) expect((await send(machine, `git ${line}`)).status).toBe(200);
  await expectToRun(machine, ['git status', 'git log -3', 'git diff --no-ext-diff --no-textconv HEAD~1']);
  expect((await send(machine, 'git diff')).text).toMatch(/cannot run|temp-file/);
  expect(noted(machine, 'ran')).toEqual([]);
  expect(fingerprint(project)).toEqual(before);

  // Without the kit, the same commands do start them.
  for (const line of commands) bare(...line.split(' '));
  expect(noted(machine, 'ran')).toEqual(
    expect.arrayContaining('submodule user external command textconv filter fsmonitor gpg hook'.split(' ')),
  );
});

test('the config cannot move the working tree out of the folder', async (context) => {
  const { machine, project, git } = repository(context);
  await addKit(machine, 'git', '--path', project);
  git('config', 'core.worktree', machine.home);
  await machine.start();
  expect((await send(machine, 'git status --short')).body.output).toBe(' M src/a.ts\n');
});

test('no spelling of a path shows an untracked file or .git, or tells what exists outside', async (context) => {
  const { machine, project, git } = repository(context);
  git('remote', 'add', 'origin', 'https://hidden@example.com/a.git');
  mkdirSync(join(project, 'src/deep'));
  writeFileSync(join(project, 'src/untracked'), 'hidden\n');
  symlinkSync('src/deep', join(project, 'down'));
  symlinkSync(machine.work, join(project, 'out'));
  symlinkSync(join(project, 'src'), join(machine.work, 'in'));
  symlinkSync(project, join(machine.work, 'repo'));
  await addKit(machine, 'git', '--path', project);
  await machine.start();

  for (const path of [
    '../repo/.git/config',
    'down/../../.git/config',
    `${project}/down/../../.git/config`,
    `/..${project}/.git/config`,
    `${machine.work}/in/untracked`,
  ]) {
    expect.soft((await machine.exec(['git', 'diff', 'README.md', path])).status, path).toBe(403);
  }
  for (const path of ['.git/config', 'src/untracked', `${machine.work}/repo/.git/config`, `${project}/.git/config`]) {
    for (const start of ['diff README.md', 'blame', 'grep -h hid.en --', 'log -p --']) {
      const { status, text } = await machine.exec(['git', ...start.split(' '), path]);
      expect.soft([status, text.includes('hidden')], `${start} ${path}`).toEqual([200, false]);
    }
  }
  await expectRefused(machine, [
    'git grep --untracked hidden',
    'git grep --no-index hidden',
    ...['HEAD:/etc/hosts', ':0:/etc/hosts', 'HEAD:out/x', ':/../x', ':!/etc/hosts', ':(top)../x'].map(
      (name) => `git show ${name}`,
    ),
  ]);
});

test("names can be sent back, and the user's harmless settings hold unless the repository has its own", async (context) => {
  const { machine, project, git } = repository(context);
  writeFileSync(join(project, 'résumé.txt'), 'one\n');
  git('add', '.');
  git('commit', '-qm', 'three');
  appendFileSync(join(project, 'résumé.txt'), 'changed\n');
  writeFileSync(join(project, 'notes.swp'), '');
  writeFileSync(join(machine.home, 'ignored'), '*.swp\n');
  git('config', '--global', 'core.excludesFile', '~/ignored');
  git('config', '--global', 'core.abbrev', '20');
  git('config', 'core.abbrev', '12');
  await addKit(machine, 'git', '--path', project);
  await machine.start();
  const output = async (line) => (await send(machine, line)).body.output;

  expect(await output('git status --short')).toBe(' M résumé.txt\n');
  expect(await output(`git diff -- ${await output('git diff --name-only')}`.trim())).toContain('+changed');
  expect(await output('git rev-parse --short HEAD')).toMatch(/^\w{12}\n$/);
});

test('a missing object is not fetched', async (context) => {
  const { machine, project, git } = repository(context);
  const clone = join(machine.work, 'clone');
  git('config', 'uploadpack.allowFilter', 'true');
  git('clone', '-q', '--filter=blob:none', '--no-checkout', pathToFileURL(project).href, clone);
  await addKit(machine, 'git', '--path', clone);
  await machine.start();
  const before = fingerprint(clone);
  expect((await send(machine, 'git show HEAD:README.md')).body).toMatchObject({ output: '', exitCode: 128 });
  expect(fingerprint(clone)).toEqual(before);
  expect(git('-C', clone, 'show', 'HEAD:README.md')).toContain('two');
});

test('doctor names what an installed kit does not override, until it is added again', async (context) => {
  const { machine, project, git } = repository(context);
  const findings = async () => (await machine.cli('plugin', 'doctor', '--json')).json.findings;
  await addKit(machine, 'git', '--path', project);
  const file = 'plugins/git/settings.json';
  machine.writeConfig(file, machine.readConfig(file).replaceAll('core.quotePath', 'core.other'));
  git('config', 'filter.later.clean', 'cat');
  expect(await findings()).toMatchObject([
    { level: 'warning', message: expect.stringMatching(/core.quotePath, filter.later.clean.*starterkit git.*--force/) },
  ]);
  await addKit(machine, 'git', '--path', project, '--force');
  expect(await findings()).toEqual([]);
});

test.runIf(process.getuid() === 0)(
  "another user's repository is refused, though it is marked safe",
  async (context) => {
    const { machine, project, git } = repository(context);
    git('config', '--global', 'safe.directory', '*');
    execFileSync('chown', ['-R', '54321', project]);
    expect((await machine.cli('starterkit', 'git', '--path', project)).stderr).toContain('that this user owns');
  },
);
