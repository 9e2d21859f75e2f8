import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, statSync, symlinkSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { filesOf, openRequest, outcome, serveWork, sha256 } from './support.ts';

const digestOf = (bytes) => `sha-256=:${sha256(bytes, 'base64')}:`;

test('a file comes whole, by range or by lines, and never as a page', async () => {
  const machine = await serveWork();
  const { get, send } = filesOf(machine, 'work');
  const text = '<script>é</script>\ntwo\r\nthree\nfour';
  put(join(machine.work, 'a.html'), text);

  const whole = await get('a.html', { Accept: 'text/html' });
  const etag = whole.headers.get('etag');
  expect(whole.text).toBe(text);
  expect(Object.fromEntries(whole.headers)).toMatchObject({
    'content-type': 'text/plain; charset=utf-8',
    'content-disposition': "attachment; filename*=UTF-8''a.html",
    'content-security-policy': expect.stringMatching(/default-src 'none'.*sandbox/),
    'x-content-type-options': 'nosniff',
    'repr-digest': digestOf(text),
  });
  const head = await send('HEAD', 'a.html');
  expect([head.text, head.headers.get('content-length'), head.headers.get('etag')]).toEqual(['', '35', etag]);
  expect((await get('a.html', { 'If-None-Match': `"x", ${etag}` })).status).toBe(304);
  expect(await outcome(get('a.html', { 'If-Match': '"x"' }))).toBe('precondition_failed');

  for (const [range, part] of Object.entries({ '0-1': '<s', '-4': 'four', '31-': 'four', '31-999': 'four' })) {
    const { status, text: got, headers } = await get('a.html', { Range: `bytes=${range}` });
    expect([status, got, headers.get('repr-digest')]).toEqual([206, part, digestOf(text)]);
  }
  const halfCharacter = await get('a.html', { Range: 'bytes=0-8' });
  expect(halfCharacter.headers.get('content-range')).toBe('bytes 0-8/35');
  expect(halfCharacter.headers.get('content-type')).toBe('application/octet-stream');
  expect((await get('a.html', { Range: 'bytes=0-1', 'If-Range': '"old"' })).text).toBe(text);
  expect((await get('a.html', { Range: 'bytes=35-' })).body).toMatchObject({ hint: expect.stringContaining('0-34') });

  for (const [lines, part] of Object.entries({
    2: 'two\r\n',
    '2-3': 'two\r\nthree\n',
    '3-': 'three\nfour',
    '4-9': 'four',
  })) {
    expect((await get(`a.html?lines=${lines}`)).text).toBe(part);
  }
  expect((await get('a.html?lines=3-9')).headers.get('x-lines')).toBe('3-4');
  expect((await get('a.html?lines=5')).body).toMatchObject({ code: 'range_not_satisfiable', lines: 4 });
  for (const lines of ['0-1', '3-2', 'x']) expect(await outcome(get(`a.html?lines=${lines}`))).toBe('invalid_query');

  put(join(machine.work, 'empty'), '');
  for (const path of ['empty', 'empty?lines=1-5']) expect(await get(path)).toMatchObject({ status: 200, text: '' });
});

test('a large file keeps its bytes, and its digest follows a change that hides its time', async () => {
  const machine = await serveWork();
  const files = filesOf(machine, 'work');
  const bytes = randomBytes(3.5 * 2 ** 20);
  const file = join(machine.work, 'big');
  const saved = await files.put('big', bytes);
  const got = await files.get('big');
  expect([sha256(got.bytes), got.headers.get('repr-digest')]).toEqual([saved.body.sha256, digestOf(bytes)]);
  expect([got.headers.get('etag'), got.headers.get('content-type')]).toEqual([
    saved.headers.get('etag'),
    'application/octet-stream',
  ]);
  expect(sha256((await files.get('big', { Range: 'bytes=5-2500000' })).bytes)).toBe(sha256(bytes.subarray(5, 2500001)));

  const { atime, mtime } = statSync(file);
  writeFileSync(file, 'changed', { flag: 'r+' });
  utimesSync(file, atime, mtime);
  expect((await files.get('big')).headers.get('repr-digest')).toBe(digestOf(readFileSync(file)));

  put(join(machine.work, 'log'), Array.from({ length: 400_000 }, (_, at) => `line ${at + 1}\n`).join(''));
  expect((await files.get('log?lines=399999-')).text).toBe('line 399999\nline 400000\n');

  // A search for lines ends when its client leaves.
  truncateSync(file, 2 ** 39);
  const search = openRequest(machine, 'GET', '/api/files/work/big?lines=999999').end();
  await expect.poll(() => machine.audit().at(-1).bytes).toBe(2 ** 39);
  search.destroy();
  await expect.poll(() => machine.audit().at(-1).denialReason).toBe('client_left');
  const end = await files.get('big', { Range: 'bytes=-2' });
  expect([end.text, end.headers.has('repr-digest')]).toEqual(['\0\0', false]);
});

test('a folder comes in pages, and odd names work or are refused clearly', async () => {
  const machine = await serveWork();
  const files = filesOf(machine, 'work');
  const names = [
    'a b',
    '100%',
    '#1',
    'why?',
    'SKILL.md',
    'SKILL',
    'x.json',
    'x.s.js',
    'é',
    "it's",
    'a\nb',
    'a\\b',
    '+&',
  ];
  for (const name of names) {
    const path = `odd/${encodeURIComponent(name)}`;
    expect((await files.get(path)).status).toBe(404);
    expect((await files.put(path, name)).status).toBe(201);
    expect((await files.get(path)).text).toBe(name);
  }
  const listed = [];
  for (let next = 'GET /api/files/work/odd?limit=2'; next; ) {
    const { body } = await machine.request(next.slice('GET '.length));
    listed.push(...body.entries.map(({ name }) => name));
    next = body.next;
  }
  expect(listed).toEqual(names.toSorted());

  execFileSync('mkfifo', [join(machine.work, 'pipe')]);
  symlinkSync('odd', join(machine.work, 'link'));
  put(join(machine.work, 'plain'));
  expect((await machine.request('/api/files/work')).body.entries).toEqual([
    { name: 'link', type: 'link' },
    { name: 'odd', type: 'folder' },
    { name: 'pipe', type: 'other' },
    { name: 'plain', type: 'file', size: 4, modified: expect.stringMatching(/^\d{4}-.*Z$/) },
  ]);
  for (const pending of [
    files.get('pipe'),
    files.put('pipe'),
    files.edit('pipe', ['a', 'b']),
    files.put('odd'),
    files.put('new/'),
    files.put('plain/x'),
  ]) {
    expect(await outcome(pending)).toBe('not_a_file');
  }
  for (const path of ['%E9', '100%', 'a%00', 'x'.repeat(256), 'a/'.repeat(101)]) {
    expect(await outcome(files.get(path)), path).toBe('invalid_path');
  }
  for (const path of ['../x', 'odd/%2e%2e/%2e%2e/x', '..%2Fx', '/etc/passwd']) {
    expect(await outcome(openRequest(machine, 'GET', `/api/files/work/${path}`).end().reply)).toBe('path_outside_area');
  }
  expect((await files.send('POST', 'x', { body: 'x' })).headers.get('allow')).toContain('PUT');

  if (process.platform !== 'linux') return;
  mkdirSync(join(machine.work, 'old'));
  writeFileSync(Buffer.concat([Buffer.from(`${machine.work}/old/`), Buffer.of(0xe9)]), '');
  expect((await files.get('old')).body.entries).toEqual([{ name: '\uFFFD', type: 'file', lossy: true }]);
});
