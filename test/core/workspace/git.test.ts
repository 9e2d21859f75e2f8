import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readConfig } from '../../../src/core/workspace/git/config-file.ts';
import { findUnskipped, setSkipped } from '../../../src/core/workspace/git/index-file.ts';
import { AS_EACH_USER, ProjectMachine } from './git-support.ts';
import { storedKey } from './support.ts';

const AUTHOR = 'git log -1 --format="%an <%ae>"';

test.for(AS_EACH_USER)(
  'Git never commits a hidden file as emptied (dropping root: $dropsRoot)',
  async (user, context) => {
    const machine = new ProjectMachine(context, user);
    machine.repository({
      a: 'a',
      '.gitignore': '.env.ignored',
      '.env': 'old',
      'keys/one': 'old',
      'b/.env.prod': 'old',
    });
    machine.files({ '.env': 'secret', '.env.ignored': 'secret', 'odd [name]/.env.untracked': 'secret' });
    await machine.share({ hide: ['keys'] });

    expect(await machine.output('git status --short; git diff')).toBe('');
    await machine.output(`echo 1 >> a; git stash -q -u; git stash pop -q; git commit -qam second
    git reset -q HEAD~; touch new; git add -A; git commit -qm third; git checkout -qb other; git reset -q --hard`);
    expect(machine.git('diff --name-only HEAD~ HEAD')).toBe('a\nnew\n');
    await machine.stop();
    expect(machine.git('status --short')).toBe(' M .env\n?? "odd [name]/"\n');
    expect(readFileSync(join(machine.shop, '.env'), 'utf8')).toBe('secret');
  },
);

test("the home lasts, and has the operator's name for this folder and nothing else of theirs", async (context) => {
  const machine = new ProjectMachine(context);
  machine.repository({ a: 'a' });
  machine.git('config commit.gpgSign true');
  await machine.share();
  const commit = `git commit -q --allow-empty -m more; ${AUTHOR}`;
  expect(await machine.output(commit)).toBe('Agent in shop <agent@workspace.invalid>\n');

  const config = `[user]\nname = "Ann \\"A\\" Lee" # me\nemail = ann@home.example\n[github]\ntoken = secret
    [includeIf "gitdir:~/shop/"]\npath = .shop\n[includeIf "gitdir:~/blog/"]\npath = .blog`;
  machine.files(
    { '.gitconfig': config, '.shop': '[user] email = ann@shop.example', '.blog': '[user] name = B' },
    machine.home,
  );
  expect(await machine.output(`${commit}; echo kept > ~/note`)).toBe('Ann "A" Lee <ann@shop.example>\n');
  expect(await machine.output('git config --list')).not.toContain('secret');

  await machine.output(`rm ~/.gitconfig; ln -s ${machine.home}/victim ~/.gitconfig`);
  await machine.stop();
  await machine.start();
  expect(await machine.output('cat ~/note; rm ~/.gitconfig')).toBe('kept\n');
  expect(existsSync(join(machine.home, 'victim'))).toBe(false);
  expect(await machine.output(commit)).toContain('ann@shop.example');
});

test('a new repository can be made, and is protected from the next command on', async (context) => {
  const machine = new ProjectMachine(context);
  machine.files({ a: 'a', '.env': 'secret' });
  await machine.share();
  expect(await machine.output('git init -q; git add -A; git commit -qm first; git ls-files')).toBe('a\n');
  expect(await machine.passing({ config: 'git config a.b c', hook: 'touch .git/hooks/x' })).toEqual([]);
});

test("a reviewer can use Git, in another user's folder too", async (context) => {
  const machine = new ProjectMachine(context);
  machine.repository({ a: 'a', '.env': 'secret' });
  machine.files({ a: 'changed' });
  if (process.getuid() === 0) execFileSync('chown', ['-R', '65534', machine.shop]);
  await machine.share({ write: false });
  const output = await machine.output('git log --format=%s; git status --short; git diff --name-only; ls -A');
  expect(output).toBe('first\n M a\na\n.env\n.git\na\n');
});

test('a linked worktree can commit, and a pointer that a command wrote is not believed', async (context) => {
  const machine = new ProjectMachine(context);
  const main = join(machine.home, 'main');
  const blog = join(machine.home, 'blog');
  machine.repository({ a: 'a' }, main);
  machine.git(`worktree add -q ${machine.shop}`, main);
  // The repository still remembers a worktree where another workspace lies.
  machine.git(`worktree add -q ${blog}`, main);
  execFileSync('rm', [join(blog, '.git')]);
  const key = `aek_${'6'.repeat(64)}`;
  const workspaces = { blog: { path: blog }, main: { path: main } };
  const mainKey = `aek_${'7'.repeat(64)}`;
  const keys = [storedKey('blogger', key, { workspace: 'blog' }), storedKey('lead', mainKey, { workspace: 'main' })];
  await machine.share({}, { workspaces, keys });

  const swap = await machine.exec(['mv', '.git/objects', '.git/aside'], { key: mainKey });
  expect(swap.body.exitCode).toBe(1);
  await machine.output('echo b > a; git commit -qam second; git checkout -qb topic');
  expect(machine.git('log --format=%s topic', main)).toBe('second\nfirst\n');
  const files = ['hooks/post-commit', 'config', 'commondir', 'HEAD', 'worktrees/blog/HEAD', 'worktrees/shop/commondir'];
  const attempts = Object.fromEntries(files.map((name) => [name, `echo x >> ${main}/.git/${name}`]));
  expect(await machine.passing({ ...attempts, pointer: 'echo x >> .git', files: `cat ${main}/a` })).toEqual([]);

  await machine.exec(['sh', '-c', `echo gitdir: ${main}/.git/worktrees/blog > .git`], { key });
  expect(existsSync(join(blog, '.git'))).toBe(true);
  expect((await machine.exec(['ls', `${main}/.git`], { key })).body.exitCode).toBe(2);
  machine.files({ '.git/worktrees/shop/gitdir': '/elsewhere/.git\n' }, main);
  expect(await machine.passing({ history: `ls ${main}/.git` })).toEqual([]);
});

test.for([
  { hash: 'sha1', version: 2 },
  { hash: 'sha256', version: 4 },
])('an index of $hash and version $version is marked as Git marks it', ({ hash, version }, context) => {
  const machine = new ProjectMachine(context);
  const index = join(machine.shop, '.git/index');
  machine.git(`init -q --object-format=${hash}`);
  const hidden = ['k/1', 'k/12', 'k/123', 'k/1234', 'k/12345', 'k/123456', 'k/1234567', 'k/12345678', 'k/é'];
  machine.repository(Object.fromEntries([...hidden, 'a'.repeat(200), 'kk'].map((name) => [name, name])));
  machine.git(`update-index --index-version ${version}`);
  const before = readFileSync(index);
  machine.git(`update-index --skip-worktree ${hidden.join(' ')}`);
  const marked = readFileSync(index);
  const entries = machine.git('ls-files -v --stage --debug');

  writeFileSync(index, before);
  const names = findUnskipped(index, hash, ['k']);
  setSkipped(index, hash, names, true);
  expect(machine.git('ls-files -v --stage --debug')).toBe(entries);
  expect(readFileSync(index).readUInt32BE(4)).toBe(marked.readUInt32BE(4));
  setSkipped(index, hash, names, false);
  expect(readFileSync(index)).toEqual(before);

  writeFileSync(`${index}.lock`, '');
  expect(() => setSkipped(index, hash, names, true)).toThrow('EEXIST');
  writeFileSync(index, before.subarray(0, 300));
  expect(findUnskipped(index, hash, ['k'])).toEqual([]);
});

test('a config file is read as Git reads it', (context) => {
  const machine = new ProjectMachine(context);
  const text = '\uFEFF; note\n[Core] HooksPath = "a ;b"\\\n/c # note\r\n[a "B\\"c"]\nd = x\\ty\n[e.F]\ng=\n';
  machine.files({ config: text });
  const entries = readConfig(join(machine.shop, 'config')).map(([key, value]) => `${key}=${value}\n`);
  expect(entries.join('')).toBe(machine.git('config --file config --list'));
});
