// What the server itself does with a path that a sandboxed command can change.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { CREATE_NEW, openRegularFile, withHeldFolder } from '../../../src/core/paths/exposed-file.ts';
import { run } from '../../features/tasks/support.ts';
import { ROOT } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';
import { put, SandboxMachine } from './support.ts';

const WRITES_WORK = { write: ['.'] };

test.for(['overwrite', 'append'])(
  'outputFile in mode %s follows no link that its task placed',
  async (mode, context) => {
    const machine = new SandboxMachine(context);
    const victim = `${machine.home}/private/file`;
    put(victim, 'mine');
    const task = (script, path) => ({ args: ['sh', '-ec', `${script}; echo planted`], outputFile: { path, mode } });
    const tasks = {
      file: task(`ln -s ${victim} a`, 'a'),
      dangling: task(`ln -s ${machine.home}/private/new b`, 'b'),
      folder: task(`ln -s ${machine.home}/private c`, 'c/file'),
      newFolder: task(`ln -s ${machine.home}/private d`, 'd/new/file'),
      config: task(`ln -s ${machine.config('keys.json')} e`, 'e'),
      fifo: task('mkfifo f', 'f'),
      honest: task('true', 'out/deep/g'),
    };
    await machine.serve(WRITES_WORK, { tasks });
    for (const name of ['file', 'dangling', 'folder', 'newFolder', 'config']) {
      expect((await run(machine, name)).body.message, name).toMatch(/output file could not be written.*the link/);
    }
    expect((await run(machine, 'fifo')).body.message).toContain(`${machine.work}/f is not a regular file`);
    expect(readdirSync(`${machine.home}/private`)).toEqual(['file']);
    expect(readFileSync(victim, 'utf8')).toBe('mine');
    expect(existsSync(machine.config('keys.json'))).toBe(false);

    expect((await run(machine, 'honest')).body.message).toBeUndefined();
    expect(readFileSync(`${machine.work}/out/deep/g`, 'utf8')).toBe('planted\n');
  },
);

test("outputFile follows the operator's own link, and not one that another rule's command placed", async (context) => {
  const machine = new SandboxMachine(context);
  put(`${machine.home}/private/file`, 'mine');
  symlinkSync(`${machine.home}/private/report`, `${machine.home}/report`);
  const task = (path) => ({ args: ['echo', 'saved'], outputFile: { path } });
  const tasks = { own: task('~/report'), shared: task('report'), device: task('/dev/null') };
  await machine.serve(false, { rule: { sandbox: WRITES_WORK }, tasks });
  await machine.sh('ln -s ~/private/file report');
  expect((await run(machine, 'shared')).body.message).toContain('the link');
  expect(readFileSync(`${machine.home}/private/file`, 'utf8')).toBe('mine');
  await run(machine, 'own');
  expect(readFileSync(`${machine.home}/private/report`, 'utf8')).toBe('saved\n');
  expect((await run(machine, 'device')).body.message).toContain('/dev/null is not a regular file');
});

test('an output file does not take a setuid bit from the file that it replaces', async (context) => {
  const machine = new SandboxMachine(context);
  const tasks = { mark: { args: ['sh', '-c', 'touch out; chmod 4700 out'], outputFile: { path: 'out' } } };
  await machine.serve(WRITES_WORK, { tasks });
  await run(machine, 'mark');
  expect(statSync(`${machine.work}/out`).mode & 0o7777).toBe(0o700);
});

test.runIf(process.platform === 'linux')('a folder that is swapped for a link after the check is not entered', () => {
  const [writable, outside] = [tempFolder(), tempFolder()];
  mkdirSync(`${writable}/out`);
  withHeldFolder(`${writable}/out/file`, [writable], (file) => {
    renameSync(`${writable}/out`, `${writable}/aside`);
    symlinkSync(outside, `${writable}/out`);
    openRegularFile(file, CREATE_NEW);
  });
  expect([readdirSync(outside), readdirSync(`${writable}/aside`)]).toEqual([[], ['file']]);
});

test.runIf(process.platform === 'linux')('a process that keeps swapping a folder never wins the race', async () => {
  const [writable, outside] = [tempFolder(), tempFolder()];
  const swap = `const fs = require('fs'); fs.symlinkSync(process.argv[1], 'link'); fs.mkdirSync('real'); console.log();
    for (;;) for (const name of ['link', 'real']) try { fs.renameSync(name, 'out'); fs.renameSync('out', name); }
    catch { fs.rmSync('out', { recursive: true, force: true, maxRetries: 1000, retryDelay: 0 }); }`;
  const swapper = spawn(process.execPath, ['-e', swap, outside], { cwd: writable });
  const closed = once(swapper, 'close');
  onTestFinished(() => swapper.kill('SIGKILL') && closed);
  await once(swapper.stdout, 'data');
  for (let round = 0; round < 2000; round++) {
    try {
      withHeldFolder(`${writable}/out/${round}/file`, [writable], () => {});
    } catch (error) {
      expect(error.message).toMatch(/the link|cannot be entered/);
    }
  }
  expect(readdirSync(outside)).toEqual([]);
});

test.runIf(process.platform === 'linux')(
  'a held folder in which nothing can be made gives an error, and no endless loop',
  () => {
    // To mkdir, /proc answers as a deleted folder does.
    expect(() => withHeldFolder('/proc/absent/file', ['/proc'], () => {})).toThrow('cannot be entered');
  },
);

test('a file notifier follows no link that a command placed', async (context) => {
  const machine = new SandboxMachine(context);
  put(`${machine.home}/private/file`, 'mine');
  const file = (path) => ({ type: 'file', path: `~/work/${path}` });
  await machine.serve(WRITES_WORK, { notifiers: { a: file('a'), b: file('b/file'), honest: file('c/events') } });
  await machine.sh('ln -s ~/private/file a; ln -s ~/private b');
  for (const id of ['a', 'b']) {
    const { code, stdout, stderr } = await machine.cli('notify', 'test', id);
    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining('the link')]);
  }
  expect(readFileSync(`${machine.home}/private/file`, 'utf8')).toBe('mine');
  expect((await machine.cli('notify', 'test', 'honest')).code).toBe(0);
  expect(readFileSync(`${machine.work}/c/events`, 'utf8')).toContain('notify.test');
});

test.for(['link', 'FIFO'])('an audit file that has become a %s in a write folder stops all', async (kind, context) => {
  const machine = new SandboxMachine(context);
  put(`${machine.home}/private/file`, 'mine');
  await machine.serve(false, { rule: { sandbox: WRITES_WORK }, audit: { file: '~/work/audit.log' } });
  if (kind === 'link') symlinkSync(`${machine.home}/private/file`, `${machine.work}/audit.log`);
  else execFileSync('mkfifo', [`${machine.work}/audit.log`]);
  expect((await machine.exec(['aexec', '--version'])).body.code).toBe('audit_unavailable');
  expect(readFileSync(`${machine.home}/private/file`, 'utf8')).toBe('mine');
});

test('what the server runs or loads stays read-only inside a write folder', async (context) => {
  const machine = new SandboxMachine(context);
  put(`${machine.work}/tools/mine/settings.json`, '{}');
  mkdirSync(machine.config('plugins'), { recursive: true });
  symlinkSync(`${machine.work}/tools/mine`, machine.config('plugins/mine'));
  await machine.serve({ write: ['.', ROOT] });
  const scripts = {
    ...{ beside: 'touch tools/a', plugin: 'touch tools/mine/index.js', rename: 'mv tools aside' },
    ...{ supervisor: `test -w ${ROOT}/dist/supervisor.cjs`, packages: `test -w ${ROOT}/node_modules` },
    checkout: `test -w ${ROOT}/README.md`,
  };
  expect(await machine.passing(scripts)).toEqual(['beside', 'checkout']);
});

test('a kit whose folder the sandbox would not show is refused with the cause, until it is shown', async (context) => {
  const machine = new SandboxMachine(context).setUp();
  put(`${machine.home}/shop/a.txt`);
  await machine.cli('starterkit', 'files', '--path', `${machine.home}/shop`);
  await machine.serve(true);
  const cause = `${machine.home}/shop; add that to exec.sandbox.read`;
  expect(await machine.exec(['ls'])).toMatchObject({ status: 503, body: { error: expect.stringContaining(cause) } });
  expect((await machine.cli('doctor')).stdout.split(cause)).toHaveLength(2);
  machine.writeSettings({ exec: { sandbox: { read: ['~/shop'] } } });
  expect((await machine.exec(['ls'])).body.output).toBe('a.txt\n');
});
