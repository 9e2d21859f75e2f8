import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { AS_ADA, HookedMachine, TOKEN } from '../../support/auth-hook.ts';
import { serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { needTool } from '../../support/tools.ts';
import { outcome } from '../files/support.ts';
import { build, fetchArtifact, namesOf, nodeOf, runTask, SHELL, STORE, storedIn, WORK } from './artifact-support.ts';

function put(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

test('a job keeps only regular files that its key and the auth hook allow', async () => {
  const machine = await new HookedMachine(WORK).start();
  for (const check of [authHook, regularFiles, areas]) await check(machine);
});

/** It is asked about each of a caller's files and each download, with the caller's token. */
async function authHook(machine) {
  put(machine.work, { a: 'a', closed: 'x' });
  machine.answer('case "$q" in *\'"path":"closed"\'*) exit 1;; esac');
  const job = await build(machine, 'true', ['a'], AS_ADA);
  await fetchArtifact(machine, job, 'a', AS_ADA);
  expect(machine.asked().filter(({ action }) => action === 'read')).toMatchObject([
    { area: 'work', path: 'a', token: TOKEN },
    { area: `node:${job.node}`, path: 'a', token: TOKEN },
  ]);
  expect(await build(machine, 'true', ['*'], AS_ADA)).toMatchObject({ artifactError: expect.any(String) });
  machine.answer('exit 1');
  expect((await fetchArtifact(machine, job, 'a', AS_ADA)).body.code).toMatch(/^auth_/);
  expect(storedIn(machine).map((name) => readFileSync(machine.config(`${STORE}/${name}`), 'utf8'))).toEqual(['a']);
}

/** Only regular files are kept, through no link, and the search is bounded. */
async function regularFiles(machine) {
  const tasks = {
    all: { args: ['true'], cwd: '~', artifacts: ['.*/**', '.*/*/.*', 'work/d/plain'] },
    swapping: { args: ['sh', '-c', 'cd ..; rmdir docs; ln -s ../outside docs'], cwd: 'docs', artifacts: ['file'] },
    linked: { args: ['true'], cwd: 'current', artifacts: ['plain'] },
  };
  machine.writeSettings({ ...WORK, tasks });
  const before = storedIn(machine).length;
  put(machine.home, { 'outside/file': 'secret', '.ssh/id_rsa': 'secret', 'work/d/plain': 'p', 'work/d/a\nb': '' });
  symlinkSync(join(machine.home, 'outside'), join(machine.work, 'swapped'));
  const script = `cd d; ln -s ../../outside/file link; ln -s ../../outside folder; ln -s /dev/zero device; mkfifo fifo; ln plain hard; touch "$(printf '\\377')"`;
  const job = await build(machine, script, ['d', 'swapped/file', 'swapped/*', 'd/folder/file']);
  const { artifacts, data } = await nodeOf(machine, job);
  expect(artifacts.map(({ name }) => name)).toEqual(['d/hard', 'd/plain']);
  expect(data.skipped.sort()).toEqual(['d/a\nb', 'd/device', 'd/fifo', 'd/folder', 'd/link', 'd/\uFFFD']);
  expect(data.unmatched).toHaveLength(3);

  // The config folder, with the store in it, and the secrets are out of even a task's reach.
  expect(await nodeOf(machine, await runTask(machine, 'all'))).toMatchObject({ artifacts: [{ name: 'work/d/plain' }] });

  // The operator's own link may lead to a task's folder, but not one that the run has made.
  mkdirSync(join(machine.work, 'docs'));
  symlinkSync('d', join(machine.work, 'current'));
  expect(await namesOf(machine, await runTask(machine, 'linked'))).toEqual(['plain']);
  expect((await runTask(machine, 'swapping')).artifactError).toContain('not the one in which it ran');

  machine.writeSettings({ ...WORK, exec: { allow: ['sh -c *', 'ls *'] } });
  expect(await outcome(machine.exec(['ls', machine.config(STORE)]))).toBe('command_denied');

  const many = await build(machine, 'mkdir many; cd many; touch $(seq 1001)', ['many']);
  expect(many.artifactError).toContain('more than 1000 files');
  const deep = await build(machine, `mkdir -p ${'e/'.repeat(40)}`, ['e']);
  expect(deep.artifactError).toContain('32 folders deep');
  expect(storedIn(machine)).toHaveLength(before + 1);
  expect((await build(machine, 'true', Array(33).fill('a'))).error).toContain('at most 32 patterns');
}

/** A caller names only what it could read as a file, when it asks and again at the copy. */
async function areas(machine) {
  machine.writeSettings({ ...SHELL, files: { out: { path: '~/work/out' } } });
  const operator = operatorOf(machine);
  put(machine.work, { 'out/a': 'a', 'out/.env': 'secret', private: 'secret' });
  const narrowed = await operator.createKey('narrowed', { allow: ['sh -c *'] });
  const refusals = [
    await build(machine, 'touch ran', ['out/a'], { key: narrowed }),
    await build(machine, 'touch ran', ['out/a', 'private']),
    await build(machine, 'touch ran', ['*']),
    await build(machine, 'touch ran', ['out/.env']),
  ];
  expect(refusals.map(({ code }) => code)).toEqual(Array(4).fill('artifacts_not_allowed'));
  expect([refusals[0].hint, refusals[1].hint]).toEqual([
    expect.stringContaining('no area'),
    expect.stringContaining(': out'),
  ]);
  expect(machine.audit().filter(({ denialReason }) => denialReason === 'artifacts_not_allowed')).toHaveLength(4);
  expect(existsSync(join(machine.work, 'ran'))).toBe(false);
  expect(await namesOf(machine, await build(machine, 'true', ['out', 'out/.*']))).toEqual(['out/a']);

  const waiting = async (file, key) => {
    const script = `echo ready; until [ -e ${file} ]; do sleep 0.02; done`;
    const { id } = await build(machine, script, ['out/a'], { key, wait: 0 });
    const until = (facts) =>
      vi.waitFor(async () => {
        const job = await operator.call('GET', `/api/jobs/${id}`);
        expect(job).toMatchObject(facts);
        return job;
      }, 30_000);
    await until({ output: 'ready\n' });
    return () => {
      put(machine.work, { [file]: '' });
      return until({ finishedAt: expect.any(String) });
    };
  };
  const [revoked, narrowedLater] = [await waiting('one', await operator.createKey('ada')), await waiting('two')];
  await operator.revokeKey('ada');
  expect(await revoked()).not.toHaveProperty('node');
  machine.writeSettings(SHELL);
  expect((await narrowedLater()).artifactError).toContain('cannot read');
}

test("a task's patterns reach nothing that its sandbox hides, and a workspace's key nothing that is hidden", async (context) => {
  needTool(context, 'bwrap');
  const task = (cwd, sandbox, artifacts) => ({ args: ['true'], cwd, sandbox, artifacts });
  const tasks = {
    hiding: task('~/work', { hide: ['keys'] }, ['**']),
    inHome: task('~', { write: ['~/work/out'] }, ['**']),
    moved: task('~/work/out/link', { write: ['~/work/out'] }, ['**']),
  };
  const machine = await serve();
  put(machine.home, { diary: 'x', 'work/keys/a': 'x', 'work/out/app': 'x', 'shop/a': 'x', 'shop/notes': 'x' });
  mkdirSync(join(machine.work, 'out/link'));
  tasks.moved.args = ['sh', '-c', 'cd ..; rmdir link; ln -s "$HOME" link'];
  machine.writeSettings({ tasks, workspaces: { shop: { path: '~/shop', hide: ['notes'] } } });
  expect(await namesOf(machine, await runTask(machine, 'hiding'))).toEqual(['out/app']);
  expect(await namesOf(machine, await runTask(machine, 'inHome'))).toEqual(['work/out/app']);
  expect((await runTask(machine, 'moved')).artifactError).toContain('behind a link');

  const key = await operatorOf(machine).createKey('agent', { workspace: 'shop' });
  expect(await namesOf(machine, await build(machine, 'true', ['*'], { key }), { key })).toEqual(['a']);
});
