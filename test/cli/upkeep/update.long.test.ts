import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';
import { npmMachine } from './npm-machine.ts';

const OURS = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** This build under another version. It lists no dependencies, since npm is offline; a link above supplies them. */
function release(machine, version, manifest = {}) {
  const folder = join(machine.work, 'release');
  for (const part of OURS.files.filter((name) => existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, part), join(folder, part), { recursive: true });
  }
  const { name, type, bin } = OURS;
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ name, type, bin, version, ...manifest }));
  const packages = join(machine.home, 'node_modules');
  if (!existsSync(packages)) symlinkSync(join(ROOT, 'node_modules'), packages);
  return folder;
}

const installedVersion = async (machine) => (await machine.shell('aexec --version')).stdout.trim();

test('it installs from a folder, remembers it, and can replace itself and restart', async (context) => {
  const machine = npmMachine(context).setUp();
  const source = release(machine, '9.0.0');
  const first = await machine.cli('update', '--from', 'release', '--json');
  const versions = { previousVersion: OURS.version, version: '9.0.0' };
  expect(first.json).toEqual({ ok: true, source, ...versions, active: true, restarted: false });

  const { port } = JSON.parse((await machine.shell('aexec start --json')).stdout);
  release(machine, '9.1.0');
  const second = await machine.shell('aexec update --restart --json', machine.home);
  expect(JSON.parse(second.stdout)).toMatchObject({ previousVersion: '9.0.0', version: '9.1.0', restarted: true });
  expect((await machine.cli('status', '--json')).json).toMatchObject({ version: '9.1.0', port });
});

test('it installs from a tarball, and does not restart while another aexec leads PATH', async (context) => {
  const machine = await npmMachine(context).setUp().start();
  await machine.shell(`npm pack ${release(machine, '9.0.0')}`);
  const other = machine.program('aexec', 'exit 0');
  machine.env.PATH = `${machine.home}/bin:${machine.env.PATH}`;
  const { code, stdout, stderr } = await machine.cli('update', '--from', 'agent-exec-9.0.0.tgz', '--restart');
  expect([code, stdout]).toEqual([1, `Installed agent-exec v9.0.0 (was v${OURS.version}).\n`]);
  expect(stderr).toContain(`The aexec on PATH is ${other}`);
  expect((await machine.cli('status', '--json')).json.pid).toBe(machine.server.pid);
});

test("it builds from a git URL, and falls back on package.json's repository", async (context) => {
  needTool(context, 'git');
  const machine = npmMachine(context).setUp();
  const url = `git+file://${machine.work}/release`;
  const folder = release(machine, '9.0.0', {
    repository: { url },
    scripts: { prepare: 'test -d dist || cp -R unbuilt dist' },
  });
  const commit = 'git -c user.name=test -c user.email=test@example.com commit -qam release';
  await machine.shell(`mv dist unbuilt && git init -q && git add . && ${commit}`, folder);
  expect(await machine.cli('update', '--from', url)).toMatchObject({ code: 0 });
  expect(await installedVersion(machine)).toBe('agent-exec v9.0.0');

  rmSync(machine.config('update-source'));
  expect(JSON.parse((await machine.shell('aexec update --json')).stdout)).toMatchObject({ ok: true, source: url });
});

test('a source that is another package, is not built or fails to build replaces nothing', async (context) => {
  const machine = npmMachine(context).setUp();
  const good = release(machine, '9.0.0');
  await machine.cli('update', '--from', good);
  const bad = join(machine.work, 'bad');
  mkdirSync(bad);
  for (const [manifest, message] of [
    [{ name: 'other' }, 'is not agent-exec'],
    [{ name: 'agent-exec' }, 'is not built'],
    [{ name: 'agent-exec', scripts: { prepare: 'exit 3' } }, 'could not fetch or build'],
  ]) {
    writeFileSync(join(bad, 'package.json'), JSON.stringify({ version: '9.9.9', ...manifest }));
    expect(await machine.cli('update', '--from', bad)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  }
  expect(await installedVersion(machine)).toBe('agent-exec v9.0.0');
  expect(machine.readConfig('update-source')).toBe(`${good}\n`);
});

test.for([
  [[], 'update --from <'],
  [['--from=--registry=x'], 'is an option'],
  [['--from', 'agent-exec'], 'not published'],
  [['--from', 'agent-exec@latest'], 'not published'],
  [['--from', 'x@npm:agent-exec@1'], 'not published'],
  [['--from', 'missing.tgz'], 'There is nothing at'],
  [['--from', '.', '--port', '4000'], 'Add --restart'],
  [['--from', '.', '--restart', '--port', 'x'], 'not a port'],
])('update %j fails before npm runs', async ([flags, message], context) => {
  const machine = npmMachine(context).setUp();
  machine.program('npm', 'touch "$HOME/npm-ran"');
  expect(await machine.cli('update', ...flags)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  expect(existsSync(join(machine.home, 'npm-ran'))).toBe(false);
});

test("npm gets the source after --, and no key; a URL's token is not printed", async (context) => {
  const machine = npmMachine(context).setUp();
  machine.env.API_KEY = 'from-the-shell';
  machine.program('npm', 'echo "$@" "[$API_KEY]" > "$HOME/npm-ran"; exit 1');
  const url = 'git+https://me:token@example.invalid/a.git';
  const { stderr } = await machine.cli('update', '--from', url);
  expect(stderr).toContain('git+https://example.invalid/a.git');
  expect(stderr).not.toContain('token');
  expect(readFileSync(join(machine.home, 'npm-ran'), 'utf8')).toContain(` -- ${url} []`);
});
