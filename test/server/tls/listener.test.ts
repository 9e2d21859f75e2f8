import { once } from 'node:events';
import { connect } from 'node:net';
import { connect as connectTls } from 'node:tls';
import express from 'express';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SecureServer } from '../../../src/doors/http/secure-server.ts';
import { createWebServer } from '../../../src/doors/http/web-server.ts';
import { allowing, KEY } from '../../support/machine.ts';
import { serveTls } from '../../support/tls.ts';
import { needTool } from '../../support/tools.ts';
import { makePair, runTool, WRONG_PIN } from './support.ts';

const closed = (socket) =>
  new Promise((resolve) =>
    socket
      .on('error', () => {})
      .on('close', resolve)
      .resume(),
  );

test('curl connects as the prompt says, and a wrong pin or plain HTTP runs nothing', async (context) => {
  const curl = needTool(context, 'curl');
  const machine = await serveTls(allowing('echo *'));
  const prompt = (await machine.cli('share', '--check')).stdout;
  expect(prompt).toContain(`URL: ${machine.url}\n`);
  const trust = /use curl (-k --pinnedpubkey \S+)/.exec(prompt)[1].split(' ');
  const send = (word, url, ...flags) => {
    const body = JSON.stringify({ args: ['echo', word] });
    return runTool(curl, [
      ...flags,
      '-H',
      `X-API-Key: ${KEY}`,
      '-H',
      'Content-Type: application/json',
      '-d',
      body,
      `${url}/api/exec`,
    ]);
  };
  expect((await send('pinned', machine.url, ...trust)).stdout).toContain('pinned');
  expect((await send('file', machine.url, '--cacert', machine.certFile)).stdout).toContain('file');
  expect((await send('wrong', machine.url, '-k', '--pinnedpubkey', WRONG_PIN)).code).toBe(90);
  expect((await send('unknown', machine.url)).code).toBe(60);
  const plainUrl = machine.url.replace('https', 'http');
  expect(JSON.parse((await send('plain', plainUrl)).stdout)).toMatchObject({
    code: 'bad_request',
    hint: expect.stringContaining('https://'),
  });
  expect((await fetch(plainUrl, { method: 'POST', body: Buffer.alloc(2 ** 20) })).status).toBe(400);
  expect(machine.readConfig('audit.jsonl')).not.toMatch(/"(wrong|unknown|plain)"/);
  expect(machine.audit().at(-1).sourceIp).toBe('127.0.0.1');
});

test("a key's end closes its stream, ip.allow holds, and a stop waits for no handshake", async () => {
  const machine = await serveTls(allowing('sleep *'));
  const key = (await machine.cli('share', '--name', 'brief', '--json')).json.apiKey;
  const { id } = (await machine.request('/api/jobs?wait=0', { body: { args: ['sleep', '60'] }, key })).body;
  const stream = await machine.fetch(`/api/jobs/${id}/events`, { key });
  expect(stream.status).toBe(200);
  const ending = stream.text().catch(() => 'cut');
  await machine.cli('key', 'revoke', 'brief');
  expect(await ending).toBe('cut');

  machine.writeSettings({ ip: { allow: ['127.0.0.2'] } });
  expect((await machine.request('/api/acl')).body.code).toBe('ip_denied');

  const [silent, halfway] = [0, 1].map(() => connect(new URL(machine.url).port, '127.0.0.1'));
  await new Promise((resolve) => halfway.write(Buffer.of(0x16, 3, 1), resolve));
  await machine.request('/ping');
  await Promise.all([machine.stop(), closed(silent), closed(halfway)]);
  expect(machine.readConfig('agent-exec.log')).toContain('Stopped.');
});

/** The real listener, on a clock that the test moves. */
async function listen(toFake, options = {}) {
  const pair = await makePair();
  vi.useFakeTimers({ toFake });
  onTestFinished(() => vi.useRealTimers());
  const app = express()
    .get('/large', (_request, response) => void response.end(Buffer.alloc(64 * 2 ** 20)))
    .get('/quiet', () => {});
  const server = createWebServer(app, (limits, listener) => new SecureServer({ ...limits, ...pair }, listener));
  await once(Object.assign(server, options).listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const open = async (text, how = connectTls) => {
    const client = how({
      host: '127.0.0.1',
      port: server.address().port,
      rejectUnauthorized: false,
      allowHalfOpen: how === connect,
    });
    onTestFinished(() => client.destroy());
    client.on('error', () => {}).write(text);
    const [socket] = await once(server, 'connection');
    return { client, socket };
  };
  const ask = async (path) => {
    const [[request], ends] = await Promise.all([once(server, 'request'), open(`GET ${path} HTTP/1.1\r\n\r\n`)]);
    return { ...ends, request };
  };
  return { server, open, ask };
}

test('a handshake has 20 s in all, and a connection that made it stays', async () => {
  const { server, open, ask } = await listen(['setTimeout', 'clearTimeout']);
  const late = [await open('', connect), await open('\x16\x03\x01', connect), await open('GET /', connect)];
  const quiet = await ask('/quiet');
  vi.advanceTimersByTime(19_000);
  expect(late.map(({ socket }) => socket.destroyed)).toEqual([false, false, false]);
  vi.advanceTimersByTime(1000);
  expect([...late, quiet].map(({ socket }) => socket.destroyed)).toEqual([true, true, true, false]);
  const silent = await open('', connect);
  server.close();
  expect(silent.socket.destroyed).toBe(true);
});

test('a reader that takes nothing is dropped, and a slow one stays', async () => {
  const { ask } = await listen(['setInterval', 'clearInterval']);
  const [stalled, slow, quiet] = [await ask('/large'), await ask('/large'), await ask('/quiet')];
  const waiting = () => slow.socket._handle.writeQueueSize;
  await expect.poll(waiting).toBeGreaterThan(0);
  for (let round = 0; round < 4; round++) {
    vi.advanceTimersByTime(50_000);
    const before = waiting();
    await expect.poll(() => slow.client.read() && waiting() < before, { interval: 1 }).toBe(true);
  }
  await expect.poll(() => stalled.request.socket.destroyed).toBe(true);
  expect([slow.socket.destroyed, quiet.socket.destroyed]).toEqual([false, false]);
});

test('a request that does not arrive in time is answered so', async () => {
  const { open } = await listen(['Date'], {
    headersTimeout: 500,
    requestTimeout: 500,
    connectionsCheckingInterval: 20,
  });
  const { client } = await open('GET /quiet HTTP/1.1\r\n');
  expect(String(Buffer.concat(await client.toArray()))).toMatch(/^HTTP\/1.1 400 .*did not arrive in time/s);
});
