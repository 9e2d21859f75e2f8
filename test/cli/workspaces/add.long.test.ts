import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { storedKey } from '../../core/workspace/support.ts';
import { ROOT } from '../../support/machine.ts';
import { ProjectMachine } from './support.ts';

test('flags become settings, add to a declared workspace, and leave the comments', async (context) => {
  const machine = new ProjectMachine(context).setUp('{\n  // mine\n  "exec": { "allow": [] }\n}\n');
  put(join(machine.shop, 'deploy/key'));
  const add = (...flags) => machine.cli('workspace', 'add', ...flags);
  const flags = ['--protect', 'deploy', '--hide', 'deploy/key', '--read', '.', '--memory', '2gb', '--env', 'A=hush'];
  const { stdout, stderr } = await add('../shop', '--network', 'example.com', ...flags);
  expect(stderr).toBe('');
  expect(stdout).toMatch(/Protected: .*\.git\/hooks.*, deploy\n.*Hidden: .*deploy\/key\n.*Network: +example\.com\n/);
  expect(stdout).not.toContain('hush');

  machine.writeSettings(machine.readConfig('settings.json').replace('"example.com"', '// the shop\n"example.com"'));
  expect((await add('shop', '--network', '*.example.org', '--json')).json).toMatchObject({ changed: true });
  expect(machine.readConfig('settings.json')).toMatch(/\/\/ mine.*\/\/ the shop/s);
  await add('~/shop', '--read-only');
  const guards = { path: '~/shop', readOnly: ['deploy'], hide: ['deploy/key'] };
  expect(machine.workspaces()).toEqual({
    shop: {
      ...guards,
      read: ['~/work'],
      network: ['example.com', '*.example.org'],
      limits: { memory: '2gb' },
      env: { set: { A: 'hush' } },
    },
    'shop-read-only': { ...guards, write: false },
  });
  const config = (await machine.cli('config')).stdout;
  expect(config).toMatch(/workspaces\.shop +folder: ~\/shop; network: example\.com, \*\.example\.org; limits: 2 GB/);
});

test("hiding a path warns while a reviewer's workspace still shows it", async (context) => {
  const workspaces = { shop: { path: '~/shop' }, review: { path: '~/shop', write: false } };
  const machine = new ProjectMachine(context).setUp({ workspaces });
  put(join(machine.shop, 'key.pem'));
  const hide = async (name, path) => (await machine.cli('workspace', 'add', name, '--hide', path)).stderr;
  expect(await hide('shop', 'key.pem')).toMatch(/^Warning: .*does not hide key\.pem.*workspace add review --hide/);
  expect(await hide('review', './key.pem')).toBe('');
});

test('a name comes from the folder, and is never one that a workspace, a key or an area of files has', async (context) => {
  const machine = new ProjectMachine(context).setUp({
    workspaces: { shop: { path: '~/shop' } },
    files: { 'shop-3': { path: '/var/log' } },
  });
  const keys = [storedKey('old', 'key', { workspace: 'shop-2' })];
  machine.writeConfig('keys.json', JSON.stringify({ version: 1, keys }));
  for (const name of ['shop', '.Café 2', 'constructor']) mkdirSync(join(machine.work, name));
  expect((await machine.cli('workspace', 'add', 'shop')).stderr).toContain('Write ./shop');
  expect((await machine.cli('workspace', 'add', './shop', '--name', 'shop-2')).stderr).toContain('bound to it (old)');
  expect((await machine.cli('workspace', 'add', './shop')).stdout).toContain('shop-4. It is not named "shop", since');
  await Promise.all(['.Café 2', 'constructor'].map((folder) => machine.cli('workspace', 'add', folder)));
  const { workspaces } = (await machine.cli('workspace', 'list', '--json')).json;
  expect(workspaces.map(({ name }) => name).sort()).toEqual(['Cafe-2', 'constructor', 'shop', 'shop-4']);
});

test('on a new machine the list says how to make a workspace, and sets nothing up', async (context) => {
  const machine = new ProjectMachine(context);
  const listed = await machine.cli('workspace', 'list');
  expect(listed).toMatchObject({ code: 0, stdout: expect.stringContaining('share --workspace <folder>') });
  expect(existsSync(machine.folder)).toBe(false);
});

test('bad input gets its fix, and changes nothing', async (context) => {
  const machine = new ProjectMachine(context).setUp({ workspaces: { app: { path: '~/work/app', write: false } } });
  mkdirSync(join(machine.work, 'app/src'), { recursive: true });
  const settings = machine.readConfig('settings.json');
  const faults = [
    [['absent'], 'does not exist; create it'],
    [['~'], 'it is the home'],
    [['/'], 'it is the home, or holds it'],
    [[machine.folder], 'config folder'],
    [[ROOT], 'own code'],
    [['app/src'], 'lies inside the workspace "app"'],
    [['.'], 'workspace remove app'],
    [['~/shop', '--name', 'app'], 'The name "app" is taken'],
    [['~/shop', '--network', 'https://example.com/x'], 'as in example.com'],
    [['~/shop', '--network', '*'], '--whole-network'],
    [['~/shop', '--cpu-time', 'long'], '--cpu-time is "long": expected a duration'],
    [['~/shop', '--memory', '512'], 'add a unit'],
    [['~/shop', '--read', '~'], 'your whole home'],
    [['~/shop', '--hide', 'shop/keys'], `start at ${machine.shop}`],
  ];
  const add = (args) => machine.cli('workspace', 'add', ...args);
  const results = await Promise.all(faults.map(([args]) => add(args)));
  expect(results).toMatchObject(faults.map(([, text]) => ({ code: 1, stderr: expect.stringContaining(text) })));

  machine.env.PATH = join(machine.home, 'bin');
  expect((await add(['~/shop'])).stderr).toMatch(/cannot be set up: .*bubblewrap/);
  expect((await add(['~/shop', '--image', 'absent'])).stderr).toMatch(/cannot be set up: .*podman/i);
  expect(machine.readConfig('settings.json')).toBe(settings);
  expect(existsSync(machine.config('workspaces'))).toBe(false);
});

test('a folder that has only a read-only workspace says how to get a writable one', async (context) => {
  const machine = new ProjectMachine(context).setUp({ workspaces: { shop: { path: '~/shop', write: false } } });
  const add = async (...flags) => (await machine.cli('workspace', 'add', '~/shop', ...flags)).stdout;
  expect(await add()).toMatch(/It is read-only\. .*--name <name>/);
  expect(await add('--read-only')).not.toContain('--name');
  await add('--name', 'coder');
  expect(machine.workspaces().coder).toEqual({ path: '~/shop' });
});

test('what runs outside with what an agent writes is one warning, and a container counts as confined', async (context) => {
  const cwd = '~/shop';
  const allow = ['ls a', 'ls b', 'ls c', 'ls d', 'ls e'].map((rule) => ({ rule, cwd }));
  const confined = { rule: 'absent', cwd: '~/work', container: { image: 'tools' } };
  const machine = new ProjectMachine(context).setUp({ exec: { allow } });
  machine.program('podman', 'exit 1');
  const { stderr } = await machine.cli('workspace', 'add', cwd);
  expect(stderr).toMatch(/^Warning: ls a: .*workspace "shop" may write.*"ls b", "ls c", "ls d" and 1 more\.\n$/);
  const warnings = async () => (await machine.cli('acl', 'doctor', '--json')).json.warnings;
  expect(await warnings()).toMatchObject([{ rule: 'ls a' }]);

  machine.writeSettings({ exec: { allow: [confined] }, workspaces: { work: { path: '~/work' } } });
  expect(await warnings()).toEqual([]);
  const { PATH } = machine.env;
  machine.env.PATH = `${machine.work}/bin:${PATH}`;
  await machine.start();
  machine.env.PATH = PATH;
  expect(await warnings()).toMatchObject([{ rule: 'PATH', warning: expect.stringContaining(`${machine.work}/bin`) }]);
  expect((await machine.cli('doctor')).stdout).toMatch(/"PATH": The server looks for.*\n.*Next: .* restart/);
});
