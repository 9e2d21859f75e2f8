import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import express from 'express';
import { expect, onTestFinished, test, vi } from 'vitest';
import { bodyOf } from '../../../src/doors/http/routes/files/upload.ts';
import { createWebServer } from '../../../src/doors/http/web-server.ts';
import { put } from '../../core/sandbox/support.ts';
import { KEY } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { inTerminal } from '../../support/terminal.ts';
import { openRequest, outcome, serveWork, sha256, treeOf } from './support.ts';

test('MCP reads in pages, lists, writes and edits, and shows only the tools that a key can use', async () => {
  const machine = await serveWork();
  const client = await connectMcp(machine, { sdk: 'older' });
  const content = `${'é'.repeat(30)}\n${'line\n'.repeat(9)}`;
  const { data: saved } = await client.call('file_write', { path: 'a/b.txt', content });
  expect(saved.sha256).toBe(sha256(content));
  const pages = [];
  for (let fields = { path: 'a/b.txt', lines: '1-9', maxBytes: 21 }; fields; ) {
    const { data } = await client.call('file_read', fields);
    pages.push(data.text);
    fields = data.next && JSON.parse(data.next.replace('file_read ', ''));
  }
  expect([pages.length > 4, pages.join('')]).toEqual([true, content.slice(0, -5)]);
  expect((await client.call('file_read', { path: 'a' })).text).toBe('b.txt 106');

  const change = { area: 'work', path: 'a/b.txt', edits: [{ old: 'é\n', new: '!\n' }], ifMatch: saved.etag };
  expect((await client.call('file_edit', change)).data.size).toBe(105);
  expect((await client.call('file_edit', change)).code).toBe('precondition_failed');
  await client.call('file_write', { path: 'bin', content: 'AP8=', encoding: 'base64' });
  expect((await client.call('file_read', { path: 'bin' })).code).toBe('not_text');
  expect((await client.call('file_read', { path: 'bin', encoding: 'base64' })).data.text).toBe('AP8=');
  expect((await client.call('file_write', { path: 'bin', content: 'no!', encoding: 'base64' })).code).toBe(
    'invalid_field',
  );
  expect((await client.call('file_read', { path: '../x' })).code).toBe('path_outside_area');

  const tools = async () =>
    (await client.listTools()).tools.map(({ name }) => name).filter((name) => /^file/.test(name));
  machine.writeSettings({ files: { work: { path: machine.work } } });
  expect(await tools()).toEqual(['file_read']);
  machine.writeSettings({});
  expect(await tools()).toEqual([]);
  for (const path of ['/api', '/skills', '/llms.txt'])
    expect((await machine.request(path)).text).not.toMatch(/\/files/);
  expect((await machine.request('/skills/file-routes/SKILL.md')).text).toContain('# Files');
});

test.each(['this machine', 'a URL'])('the CLI sends, lists and fetches files at %s', async (way) => {
  const machine = await serveWork({ files: { box: { path: '~/box', write: true } }, maxFileBytes: '3mb' });
  machine.env.AGENT_EXEC_API_KEY = KEY;
  const flags = way === 'a URL' ? ['--url', machine.url] : [];
  const file = (...args) => machine.cli('file', ...args, ...flags);
  const bytes = randomBytes(2.5 * 2 ** 20);
  put(join(machine.home, 'box/keep'));
  put(join(machine.home, 'a #1'), bytes);
  put(join(machine.home, 'large'), Buffer.alloc(20 * 2 ** 20));

  expect((await file('put', '../a #1', 'box/in/')).json).toEqual({
    path: 'box/in/a #1',
    size: bytes.length,
    sha256: sha256(bytes),
  });
  const [listed, fetched, refused, printed] = await Promise.all([
    file('ls', 'box/in', '--text'),
    file('get', 'box/in/a #1'),
    file('put', '../large', 'box'),
    file('get', 'box/keep', '-'),
  ]);
  expect(listed.stdout).toMatch(/^a #1 +2.5 MB/);
  expect([fetched.code, sha256(readFileSync(join(machine.work, 'a #1')))]).toEqual([0, sha256(bytes)]);
  expect(refused).toMatchObject({ code: 1, json: { code: 'file_too_large' } });
  expect(printed.stdout).toBe('text');
  expect((await file('get', 'box/in/a #1')).json.error).toContain('--force');
  expect((await file('get', 'box/keep', 'new/')).json.error).toContain('no folder new/');
  expect(treeOf(machine.work)).toEqual(['a #1']);
});

test('a person sees how far a transfer is', async (context) => {
  const machine = await serveWork();
  put(join(machine.work, 'a'), Buffer.alloc(2 ** 21));
  await inTerminal(context, machine, ['file', 'put', 'a', 'work/b']).waitFor(/of 2 MB \(\d+%\).*Sent 2 MB to work\/b/s);
});

test('an upload outlasts the time limit of a request, but not a minute of silence', async () => {
  let received = 0;
  const app = express()
    .put('/api/files/a/b', async (request, response) => {
      try {
        for await (const chunk of bodyOf(request, response)) received += chunk.length;
        response.json({ received });
      } catch {
        response.destroy();
      }
    })
    .put('/other', (request) => void text(request).catch(() => {}));
  const server = Object.assign(createWebServer(app), {
    headersTimeout: 900,
    requestTimeout: 1000,
    connectionsCheckingInterval: 20,
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const site = { url: `http://127.0.0.1:${server.address().port}` };

  const upload = openRequest(site, 'PUT', '/api/files/a/b');
  upload.write('a');
  await expect.poll(() => received).toBe(1);
  expect(await outcome(openRequest(site, 'PUT', '/other').reply)).toBe('bad_request');
  expect((await upload.end('b').reply).body).toEqual({ received: 2 });

  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const silent = openRequest(site, 'PUT', '/api/files/a/b');
  await once(server, 'request');
  vi.advanceTimersByTime(60_000);
  expect(await outcome(silent.reply)).toBe('broken');
});
