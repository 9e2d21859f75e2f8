import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect, createServer as createTcpServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { chooseProxy } from '../../../src/features/notify/choose-proxy.ts';
import { Machine } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';
import { listen } from './services.ts';

const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`;

async function portOf(server) {
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

function relay(client, port) {
  const target = connect(port, '127.0.0.1').on('error', () => {});
  client.on('error', () => {});
  client.pipe(target).pipe(client);
}

function notifyTest(url, dotEnv, { machine = new Machine(), timeoutMs } = {}) {
  machine.setUp({ notifiers: { hook: { type: 'webhook', url, timeoutMs } } }, dotEnv);
  return machine.cli('notify', 'test', 'hook');
}

test.for([
  ['https://a.test', { HTTPS_PROXY: 'upper:1', https_proxy: 'lower:1' }, 'http://lower:1/'],
  ['https://a.test', { HTTPS_PROXY: 'http://p:80/', https_proxy: '' }, 'http://p/'],
  ['https://a.test', { http_proxy: 'p:1' }, undefined],
  ['http://a.test', { HTTP_PROXY: 'p:1', HTTPS_PROXY: 'p:1' }, undefined],
  ['http://a.test', { ALL_PROXY: 'p' }, 'http://p:1080/'],
  ['http://a.test', { all_proxy: 'socks5h://p' }, 'socks5://p:1080'],
  ['http://a.test', { http_proxy: 'https://p', ALL_PROXY: 'q' }, 'https://p/'],
])('%s with %o goes through %s', ([target, variables, proxy]) => {
  expect(chooseProxy(new URL(target), variables)?.url.href).toBe(proxy);
});

test.for([
  ['a.test', '*', true],
  ['a.test', 'x, *', false],
  ['b.a.test.', 'x A.test', true],
  ['a.test', '.a.test.', true],
  ['ba.test', 'a.test', false],
  ['localhost', '', false],
  ['10.1.2.3', 'x,10.0.0.0/8', true],
  ['10.1.2.3', '2.3,11.0.0.0/8,*', false],
  ['[::1]', '::1', true],
])('%s with NO_PROXY=%s is exempt: %s', ([host, NO_PROXY, isExempt]) => {
  expect(chooseProxy(new URL(`http://${host}:8080`), { http_proxy: 'p', NO_PROXY }) === undefined).toBe(isExempt);
});

test('a proxy that cannot be used is named, and not bypassed', () => {
  const choose = () => chooseProxy(new URL('https://a.test'), { ALL_PROXY: 'socks4://me:canary@p' });
  expect(choose).toThrow(/^ALL_PROXY cannot be used(?!.*canary)/);
});

test('plain HTTP is handed to the proxy with both logins, unless NO_PROXY names the host', async () => {
  const [proxy, service] = [await listen(), await listen()];
  const url = `${service.url.replace('//', '//hook:s%3Acret@')}/in?a=1`;
  const dotEnv = `http_proxy=${proxy.url.replace('//', '//me:p%40ss@')}\n`;
  expect((await notifyTest(url, dotEnv)).code).toBe(0);
  const headers = { authorization: basic('hook:s:cret'), 'proxy-authorization': basic('me:p@ss') };
  expect(proxy.requests).toMatchObject([{ path: `${service.url}/in?a=1`, headers, fields: { type: 'notify.test' } }]);
  expect(service.requests).toEqual([]);

  expect((await notifyTest(url, `${dotEnv}NO_PROXY=127.0.0.0/8`)).code).toBe(0);
  expect(proxy.requests).toHaveLength(1);
  expect(service.requests).toMatchObject([{ headers: { authorization: headers.authorization } }]);
});

test('HTTPS is tunnelled and its certificate checked; a refusal and a silence are told', async (context) => {
  const machine = new Machine();
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(machine.home, name));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost'.split(' ');
  execFileSync(needTool(context, 'openssl'), [...request, '-keyout', key, '-out', cert], { stdio: 'ignore' });
  const tls = { key: readFileSync(key), cert: readFileSync(cert) };
  const port = await portOf(createSecureServer(tls, (_, response) => response.end()));
  const tunnels = [];
  const proxy = createServer().on('connect', ({ url, headers }, client) => {
    const login = headers['proxy-authorization'];
    if (!login) return client.on('error', () => {}).resume();
    if (login !== basic('me:right')) return client.end('HTTP/1.1 407 Who\r\n\r\n');
    tunnels.push(url);
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    relay(client, port);
  });
  const proxyPort = await portOf(proxy);
  const send = (login, timeoutMs) =>
    notifyTest(`https://localhost:${port}`, `HTTPS_PROXY=${login}127.0.0.1:${proxyPort}`, { machine, timeoutMs });

  expect((await send('me:right@')).stderr).toContain('SELF_SIGNED_CERT');
  machine.env.NODE_EXTRA_CA_CERTS = cert;
  expect((await send('me:right@')).code).toBe(0);
  expect(tunnels).toEqual([`localhost:${port}`, `localhost:${port}`]);
  expect((await send('me:wrong@')).stderr).toContain('the proxy in HTTPS_PROXY failed (it answered HTTP 407)');
  expect((await send('', 1000)).stderr).toContain('no answer within');
});

test('a SOCKS proxy carries the message', async () => {
  const service = await listen();
  const ports = [];
  const proxy = createTcpServer(async (client) => {
    await once(client, 'data');
    client.write(Buffer.from([5, 0]));
    const [request] = await once(client, 'data');
    ports.push(request.readUInt16BE(request.length - 2));
    client.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
    relay(client, ports[0]);
  });
  expect((await notifyTest(service.url, `ALL_PROXY=socks5h://127.0.0.1:${await portOf(proxy)}`)).code).toBe(0);
  expect(ports).toEqual([Number(new URL(service.url).port)]);
  expect(service.accepted).toHaveLength(1);
});

/** Inside the command: a server whose queue is full when the call comes, so that the kernel tries again a second later. */
const SLOW_THEN_DEAD = `const dns = require('dns');
const server = require('http').createServer((_, response) => response.end()).unref();
server.listen({ host: '127.0.0.1', port: 0, backlog: 1 }, () => {
  const { port } = server.address();
  require('fs').appendFileSync(process.env.DOT_ENV, 'HOOK_URL=http://slow.test:' + port);
  dns.lookup = (_name, _options, answer) => {
    for (let count = 0; count < 2; count++) require('net').connect(port, '127.0.0.1').on('connect', function () { this.destroy(); });
    process.nextTick(answer, null, [{ address: '127.0.0.1', family: 4 }, { address: '::1', family: 6 }]);
  };
});`;

test('a slow IPv4 address is not given up for a dead IPv6 one', async () => {
  const machine = new Machine();
  const preload = join(machine.home, 'slow.cjs');
  writeFileSync(preload, SLOW_THEN_DEAD);
  Object.assign(machine.env, { NODE_OPTIONS: `--require ${preload}`, DOT_ENV: machine.config('.env') });
  expect(await notifyTest({ env: 'HOOK_URL' }, '', { machine })).toMatchObject({ code: 0, stderr: '' });
});
