import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, chownSync, mkdirSync, readFileSync, renameSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { KEY } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';
import { draftsIn, filesOf, openRequest, outcome, serveWork, sha256, treeOf } from './support.ts';

const run = promisify(execFile);

test('a write makes its folders, keeps the mode and honours conditions, and a delete takes one thing', async () => {
  const machine = await serveWork();
  const files = filesOf(machine, 'work');
  const file = join(machine.work, 'a/b/c.sh');
  const made = await files.put('a/b/c.sh', '{not json', { 'If-None-Match': '*' });
  expect([made.status, made.body]).toEqual([201, { size: 9, sha256: sha256('{not json') }]);
  expect(await outcome(files.put('a/b/c.sh', 'x', { 'If-None-Match': '*' }))).toBe('precondition_failed');
  expect(await outcome(files.put('a/none/d', 'x', { 'If-Match': '*' }))).toBe('precondition_failed');
  expect(await outcome(files.put('a/b/c.sh', 'x', { 'Content-Range': 'bytes 1-1/9' }))).toBe('bad_request');

  const owner = process.getuid() || 1234;
  if (process.getuid() === 0) chownSync(file, owner, owner);
  chmodSync(file, 0o4767);
  const headers = { 'If-Match': (await files.get('a/b/c.sh')).headers.get('etag') };
  const rivals = await Promise.all(['one', 'two', 'six'].map((text) => outcome(files.put('a/b/c.sh', text, headers))));
  expect(rivals.toSorted()).toEqual([200, 'precondition_failed', 'precondition_failed']);
  expect([statSync(file).mode & 0o7777, statSync(file).uid]).toEqual([0o767, owner]);
  expect((await files.put('empty', '')).body.size).toBe(0);

  symlinkSync('a/b/c.sh', join(machine.work, 'link'));
  await files.put('link', 'through');
  expect(await outcome(files.delete('link'))).toBe(200);
  expect(readFileSync(file, 'utf8')).toBe('through');
  expect(await outcome(files.delete('a/b'))).toBe('folder_not_empty');
  expect(await outcome(files.delete('a/b/c.sh', headers))).toBe('precondition_failed');
  for (const path of ['a/b/c.sh', 'a/b', 'empty']) expect(await outcome(files.delete(path))).toBe(200);
  expect([await outcome(files.delete('a/b')), await outcome(files.delete(''))]).toEqual([
    'file_not_found',
    'invalid_path',
  ]);
  expect(treeOf(machine.work)).toEqual(['a']);
});

test('curl uploads past the limit of JSON, and is refused before it sends a file that is too large', async (context) => {
  needTool(context, 'curl');
  const machine = await serveWork({ maxFileBytes: '3mb', maxRequestBodyBytes: 100 });
  const bytes = randomBytes(2.5 * 2 ** 20);
  put(join(machine.home, 'fits'), bytes);
  put(join(machine.home, 'large'), Buffer.concat([bytes, bytes]));
  const curl = async (path, ...args) => {
    const always = ['-s', '-H', `X-API-Key: ${KEY}`, '--expect100-timeout', '300', '-w', '\n%{size_upload}'];
    const { stdout } = await run('curl', [...always, ...args, `${machine.url}/api/files/work/${path}`], {
      cwd: machine.home,
      env: machine.env,
    });
    return stdout.split('\n').map(JSON.parse);
  };
  const stored = { size: bytes.length, sha256: sha256(bytes) };
  expect((await curl('in/', '-T', 'fits', '-H', 'Expect: 100-continue'))[0]).toEqual(stored);
  expect((await curl('b', '-X', 'PUT', '--data-binary', '@fits'))[0]).toEqual(stored);
  expect(await curl('b', '-T', 'large', '-H', 'Expect: 100-continue')).toMatchObject([{ code: 'file_too_large' }, 0]);
  expect((await curl('c/d', '-T', 'large', '-H', 'Transfer-Encoding: chunked'))[0].code).toBe('file_too_large');
  expect(treeOf(machine.work)).toEqual(['b', 'in', 'in/fits']);
  expect(sha256(readFileSync(join(machine.work, 'b')))).toBe(stored.sha256);
});

test('an upload that breaks, or whose grounds change, leaves everything as it was', async () => {
  const machine = await serveWork();
  const { work } = machine;
  put(join(work, 'sub/old'), 'old');
  const begin = async (...paths) => {
    const uploads = paths.map((path) => openRequest(machine, 'PUT', `/api/files/work/${path}`));
    for (const upload of uploads) upload.write('half');
    await expect.poll(() => draftsIn(work).length).toBe(paths.length);
    return uploads;
  };
  const expectUntouched = async () => {
    await expect.poll(() => treeOf(work)).toEqual(['sub', 'sub/old']);
    expect(readFileSync(join(work, 'sub/old'), 'utf8')).toBe('old');
  };

  const open = await begin('sub/old', ...Array.from({ length: 15 }, (_, at) => `new/deep/${at}`));
  expect(await outcome(filesOf(machine, 'work').get('sub/old'))).toBe('too_many_transfers');
  for (const upload of open) upload.destroy();
  await expectUntouched();
  await expect.poll(() => machine.audit().filter((entry) => entry.denialReason === 'upload_broken').length).toBe(16);

  // The folder that holds the draft leaves the area.
  const [moved] = await begin('sub/new');
  renameSync(join(work, 'sub'), join(machine.home, 'away'));
  symlinkSync('../away', join(work, 'sub'));
  expect(await outcome(moved.end().reply)).toBe('path_outside_area');
  expect(treeOf(join(machine.home, 'away'))).toEqual(['old']);
  renameSync(join(work, 'sub'), join(machine.home, 'link'));
  renameSync(join(machine.home, 'away'), join(work, 'sub'));

  const [swapped] = await begin('sub/old');
  renameSync(join(machine.home, 'link'), join(work, draftsIn(work)[0]));
  expect(await outcome(swapped.end().reply)).toBe('path_changed');
  await expectUntouched();

  const [late, stopped] = await begin('sub/old', 'other');
  machine.writeSettings({ files: { work: { path: work } } });
  expect(await outcome(late.end().reply)).toBe('path_read_only');
  await machine.stop();
  expect(await outcome(stopped.reply)).toBe('broken');
  await expectUntouched();
});

test('a disk that takes no more gives a clear error, and keeps the old file', async (context) => {
  needTool(context, 'prlimit');
  const machine = await serveWork();
  mkdirSync(join(machine.work, 'a'));
  put(join(machine.work, 'a/old'), 'old');
  await run('prlimit', ['--pid', String(machine.server.pid), '--fsize=1500000']);
  for (const size of [1_600_000, 6_000_000]) {
    expect(await filesOf(machine, 'work').put('a/old', Buffer.alloc(size))).toMatchObject({
      status: 507,
      body: { code: 'disk_full' },
    });
  }
  expect([treeOf(machine.work), readFileSync(join(machine.work, 'a/old'), 'utf8')]).toEqual([['a', 'a/old'], 'old']);
});

test('edits are made all or not at all, and those that come at once are all kept', async () => {
  const machine = await serveWork();
  const files = filesOf(machine, 'work');
  const read = () => readFileSync(join(machine.work, 'a'), 'utf8');
  put(join(machine.work, 'a'), 'one\nsame\nsame\n');
  expect(await files.edit('a', ['one', '1'], ['same', 'x'])).toMatchObject({
    status: 409,
    body: { code: 'edit_mismatch', edit: 2, found: 2, hint: expect.stringContaining('lines 2, 3') },
  });
  expect((await files.edit('a', ['none', 'x'])).body).toMatchObject({ edit: 1, found: 0 });
  expect(await outcome(files.edit('a', ['', 'x']))).toBe('invalid_field');
  expect(await outcome(files.edit('b', ['a', 'x']))).toBe('file_not_found');
  expect(read()).toBe('one\nsame\nsame\n');

  const marks = [...'abcdefghijkl'];
  put(join(machine.work, 'a'), marks.join('\n'));
  const replies = await Promise.all(marks.map((mark) => outcome(files.edit('a', [mark, mark.toUpperCase()]))));
  expect([replies, read()]).toEqual([marks.map(() => 200), marks.join('\n').toUpperCase()]);

  put(join(machine.work, 'a'), 'x'.repeat(8 * 2 ** 20 + 1));
  expect(await outcome(files.edit('a', ['x', 'y']))).toBe('file_too_large');
  expect(treeOf(machine.work)).toEqual(['a']);
});
