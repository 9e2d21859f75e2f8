import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { storedKey, WorkspaceMachine } from '../../core/workspace/support.ts';
import { KEY, Machine, ROOT } from '../../support/machine.ts';
import { filesOf, outcome, serveWork, sha256, treeOf } from './support.ts';

const keyOf = (digit) => `aek_${String(digit).repeat(64)}`;

async function expectAll(code, send, paths) {
  for (const path of paths) expect(await outcome(send(path)), path).toBe(code);
}

test('each key has its own areas, and no other', async (context) => {
  const machine = new WorkspaceMachine(context);
  put(join(machine.shop, '.git/config'), '');
  mkdirSync(join(machine.home, 'paper'));
  await machine.share(
    { limits: { fileSize: '1mb' } },
    {
      workspaces: { paper: { path: '~/paper', write: false } },
      files: { logs: { path: '~/work' }, home: { path: '~', write: true }, gone: { path: '~/gone' } },
      keys: [
        storedKey('narrow', keyOf(1), { allow: ['ls'] }),
        storedKey('reader', keyOf(2), { files: ['logs'] }),
        storedKey('both', keyOf(3), { workspace: 'shop', files: ['home'] }),
        storedKey('reviewer', keyOf(4), { workspace: 'paper' }),
      ],
    },
  );
  const areasOf = async (key) =>
    (await machine.request('/api/files', key && { key })).body.areas.map(
      ({ name, write }) => name + (write ? '+' : ''),
    );
  expect(await Promise.all([undefined, KEY, ...[1, 2, 3, 4].map(keyOf)].map(areasOf))).toEqual([
    ['shop+'],
    ['logs', 'home+', 'gone'],
    [],
    ['logs'],
    ['shop+', 'home+'],
    ['paper'],
  ]);
  for (const [area, key] of [['logs'], ['paper'], ['shop', KEY], ['logs', keyOf(1)], ['constructor', KEY]]) {
    expect(await outcome(filesOf(machine, area, key).get('')), area).toBe('area_not_found');
  }
  expect(await outcome(machine.request('/api/files/logs/', { key: null }))).toBe('unauthorized');
  expect(await outcome(filesOf(machine, 'gone', KEY).put('a'))).toBe('area_unavailable');
  for (const files of [filesOf(machine, 'logs', KEY), filesOf(machine, 'paper', keyOf(4))]) {
    expect(await outcome(files.get(''))).toBe(200);
    for (const send of [files.put, files.delete, (path) => files.edit(path, ['a', 'b'])])
      await expectAll('path_read_only', send, ['a']);
  }
  await expectAll('path_read_only', filesOf(machine, 'home', keyOf(3)).put, ['shop/.git/config']);
  expect((await filesOf(machine, 'shop').put('big', Buffer.alloc(2 ** 20 + 1))).body.hint).toContain('limits.fileSize');
});

test('what a workspace protects holds by any spelling and through any link', async (context) => {
  const machine = new WorkspaceMachine(context);
  const at = (path) => join(machine.shop, path);
  for (const path of ['src/a', 'conf/real', 'deep/.env.local', '.ssh/id', 'clés/k', 'deploy/run', '.env.example'])
    put(at(path));
  put(join(machine.home, 'outside/secret'));
  execFileSync('git', ['init', '-q', machine.shop]);
  const links = {
    '.env': 'conf/real',
    keys: '.ssh',
    hooks: '.git/hooks',
    inner: 'src',
    full: at('src'),
    out: '../outside',
    lost: '../nothing',
    loop: 'loop',
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, at(name));
  await machine.share({ hide: ['clés'], readOnly: ['deploy', 'not/yet'] });
  const files = filesOf(machine, 'shop');
  const edit = (path) => files.edit(path, ['text', 'x']);

  const hidden = [
    'conf/real',
    'CONF/Real',
    'deep/.env.local',
    'new/.ENV',
    '.ssh/id',
    '.ſsh/id',
    'keys/id',
    'clés/k',
    'CLE\u0301S/k',
    '.env',
  ];
  for (const send of [files.get, files.put, edit, files.delete]) await expectAll('path_hidden', send, hidden);
  const readOnly = [
    '.git/config',
    '.GIT/hooks/x',
    'hooks/pre-commit',
    'deploy/run',
    'Deploy/new',
    'not/yet/x',
    '.mcp.json',
    '.vſcode/x',
    'src/.git/x',
  ];
  for (const send of [files.put, edit])
    await expectAll('path_read_only', send, readOnly.slice(0, send === edit ? -1 : undefined));
  for (const send of [files.get, files.put, files.delete])
    await expectAll('path_outside_area', send, ['out/secret', 'out/none', 'lost/x']);
  await expectAll('invalid_path', files.get, ['loop']);
  await expectAll(200, files.get, ['inner/a', 'full/a', '.env.example', '.git/config', 'deploy/run', at('src/a')]);
  await expectAll(201, files.put, ['inner/b', 'full/c']);
  expect([treeOf(at('src')), treeOf(join(machine.home, 'outside'))]).toEqual([['a', 'b', 'c'], ['secret']]);
  expect((await files.get('deep')).body.entries).toEqual([{ name: '.env.local', type: 'file', protected: 'hidden' }]);

  await machine.job(['sleep', '60'], { wait: 0 });
  await expect.poll(() => existsSync(at('.claude'))).toBe(true);
  await expectAll('path_read_only', files.delete, ['.claude', '.git/commondir', 'not/yet', 'deploy/run']);
});

test("an entry never gives the server's own files, nor secrets while that group is in force", async () => {
  const settings = {
    audit: { file: '~/work/audit.log' },
    files: { all: { path: '/', write: true }, home: { path: '~', write: true }, code: { path: ROOT, write: true } },
  };
  const machine = await serveWork(settings);
  for (const path of ['.env', '.ssh/id', 'py/.env/bin/python']) put(join(machine.work, path));
  symlinkSync(machine.folder, join(machine.work, 'config'));
  const [all, home, code] = ['all', 'home', 'code'].map((area) => filesOf(machine, area));
  const own = [
    '.to-agent/agent-exec/.env',
    '.TO-agent/agent-exec/new',
    '.to-agent/backups/agent-exec/x',
    'work/config/settings.json',
    'work/audit.log',
    'work/audit.log.1',
  ];
  for (const send of [home.get, home.put, home.delete])
    await expectAll('path_hidden', send, [...own, 'work/.env', 'work/.ssh/id']);
  await expectAll('path_hidden', all.get, ['etc/shadow', `proc/${machine.server.pid}/environ`]);
  await expectAll(200, home.get, ['work/py/.env', 'work/py/.env/bin/python']);
  await expectAll(200, all.get, ['']);
  // The condition keeps even a faulty server from writing there.
  await expectAll('path_read_only', (path) => code.put(path, 'x', { 'If-Match': '"none"' }), [
    'dist/cli.cjs',
    'new.js',
  ]);

  machine.writeSettings({ ...settings, exec: { builtinDeny: [] } });
  await expectAll(200, home.get, ['work/.env']);
  await expectAll('path_hidden', home.get, own);
});

test('every request is audited, and none is served without the log, its quota or valid settings', async () => {
  const machine = await serveWork();
  const files = filesOf(machine, 'work');
  await files.put('a?memo=why', 'one');
  await files.edit('a', ['one', 'three']);
  await files.get('a');
  await files.get('');
  await files.get(`${KEY}/.env`);
  await files.delete('a');
  const file = join(machine.work, 'a');
  expect(machine.audit()).toMatchObject([
    { event: 'file', action: 'write', area: 'work', path: 'a', file, bytes: 3, sha256: sha256('one'), memo: 'why' },
    { event: 'file', action: 'edit', sha256: sha256('three') },
    { event: 'file', action: 'read', bytes: 5 },
    { event: 'file', action: 'list' },
    { event: 'refused', action: 'read', path: '[key]/.env', denialReason: 'path_hidden' },
    { event: 'file', action: 'delete' },
  ]);
  expect((await machine.cli('audit')).stdout).toMatch(
    /write work\/a {2}\[3 B\].*refused.*read work\/\[key\]\/.env {2}\(path_hidden\)/s,
  );

  put(file, 'old');
  const area = { work: { path: machine.work, write: true } };
  const states = {
    audit_unavailable: { files: area, audit: { file: '~/blocked' } },
    settings_invalid: '{',
    rate_limited: { files: area, audit: { maxBytesPerDay: 1 } },
  };
  mkdirSync(join(machine.home, 'blocked'));
  for (const [code, settings] of Object.entries(states)) {
    machine.writeSettings(settings);
    for (const send of [files.get, files.put, files.delete, (path) => files.edit(path, ['old', 'x'])])
      await expectAll(code, send, ['a']);
    await expectAll(code, files.put, ['new/b']);
  }
  expect([treeOf(machine.work), readFileSync(file, 'utf8')]).toEqual([['a'], 'old']);
});

test('the operator sees each entry, and hears of a missing folder', async () => {
  const machine = new Machine().setUp({ files: { work: { path: '~/work' }, gone: { path: '~/gone', write: true } } });
  const [config, doctor] = await Promise.all([machine.cli('config'), machine.cli('doctor')]);
  expect(config.stdout).toMatch(/files\.work +~\/work; read-only/);
  expect(doctor.stdout.match(/files\.\w+: .* is no folder/g)).toEqual(['files.gone: ~/gone is no folder']);
});

test('a new files kit brings its folder as a read-only area, and an older one brings none', async () => {
  const machine = new Machine().setUp();
  put(join(machine.work, 'a'));
  expect((await machine.cli('starterkit', 'files', '--path', machine.work)).stdout).toContain('area "files"');
  const { plugin, ...rules } = JSON.parse(machine.readConfig('plugins/files/settings.json'));
  machine.writeConfig('plugins/older/settings.json', JSON.stringify({ plugin: { type: plugin.type }, ...rules }));
  await machine.start();
  expect((await machine.request('/api/files')).body).toEqual({ areas: [{ name: 'files', write: false }] });
  expect((await filesOf(machine, 'files').get('a')).text).toBe('text');
  expect((await machine.cli('key', 'create', 'reader', '--files', 'files')).code).toBe(0);
  rmSync(machine.config('plugins/files'), { recursive: true });
  await expect.poll(() => outcome(filesOf(machine, 'files').get('a'))).toBe('area_not_found');
});
