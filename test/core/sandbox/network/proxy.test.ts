// The proxy is given stand-ins for the resolver and for connecting, so no address here is ever reached.

import { once } from 'node:events';
import { syncBuiltinESMExports } from 'node:module';
import { connect, createServer } from 'node:net';
import os from 'node:os';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { HostProxy } from '../../../../src/core/sandbox/network/proxy/host-proxy.ts';
import { isPublicAddress } from '../../../../src/core/sandbox/network/proxy/public-address.ts';
import { serveOutside } from './support.ts';

const PUBLIC = '93.184.216.34';

async function listen(onConnection) {
  const server = createServer({ allowHalfOpen: true }, onConnection).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

async function startProxy(hosts, { resolve = () => [PUBLIC], upstream, allConnections = { count: 0 } } = {}) {
  const seen = { hosts, lookups: [], dials: [], refusals: [], requests: [], sockets: [], allConnections };
  seen.upstream =
    upstream ??
    (await serveOutside(async (request, reply) => {
      seen.requests.push({ url: request.url, ...request.headersDistinct, body: await text(request) });
      reply.end('served');
    }));
  seen.proxy = new HostProxy({
    grant: () => seen.hosts,
    onRefused: (...refusal) => seen.refusals.push(refusal),
    allConnections,
    resolve: async (name) => seen.lookups.push(name) && resolve(name),
    connect(address, port) {
      seen.dials.push(`${address} ${port}`);
      return connect({ host: '127.0.0.1', port: seen.upstream, allowHalfOpen: true });
    },
  });
  onTestFinished(() => seen.proxy.close());
  const port = await listen((socket) => seen.sockets.push(socket) && seen.proxy.accept(socket));
  seen.open = (sent = '') => {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    socket.write(sent);
    return socket;
  };
  seen.send = (sent) => text(seen.open(sent));
  seen.get = (url) => seen.send(`GET ${url} HTTP/1.1\r\nHost: x\r\n\r\n`);
  seen.statusOf = async (authority) => {
    const socket = seen.open(`CONNECT ${authority} HTTP/1.1\r\n\r\n`);
    const [reply] = await once(socket, 'data');
    socket.destroy();
    return Number(String(reply).split(' ')[1]);
  };
  return seen;
}

test('only listed hosts and ports get through, however they are spelt', async () => {
  const hosts = ['Example.com', '*.example.org', 'git.example:22', 'bücher.example', '10.0.0.5', '[fd00::5]:8080'];
  const proxy = await startProxy(hosts);
  const expected = {
    200: [
      ...['example.com:443', 'example.com:80', 'EXAMPLE.COM.:443', 'a.example.org:443', 'a.b.example.org:443'],
      ...['git.example:22', 'xn--bcher-kva.example:443', '10.0.0.5:443', '[::ffff:10.0.0.5]:443', '[FD00:0::5]:8080'],
    ],
    403: [
      ...['example.com:8443', 'www.example.com:443', 'example.org:443', 'badexample.org:443', 'git.example:443'],
      ...['example.com.evil.example:443', `${PUBLIC}:443`, '10.0.0.5:22', '[fd00::5]:443', 'localhost:443'],
      ...['127.1:443', '2130706433:443', '0x7f.0.0.1:80', '0:443', '[::ffff:7f00:1]:443'],
    ],
    400: ['example.com', 'example.com:0', 'example.com:99999', 'example.com@evil.example:443', 'example.com..:443'],
  };
  for (const [status, authorities] of Object.entries(expected)) {
    for (const authority of authorities)
      expect([authority, await proxy.statusOf(authority)]).toEqual([authority, +status]);
  }
  const listed = ['example.com', 'a.example.org', 'a.b.example.org', 'git.example', 'xn--bcher-kva.example'];
  expect([...new Set(proxy.lookups)]).toEqual(listed);
  expect([...new Set(proxy.dials)]).toEqual([`${PUBLIC} 443`, `${PUBLIC} 22`, '10.0.0.5 443', 'fd00::5 8080']);
  expect(proxy.refusals).toHaveLength(expected[403].length);
  expect(proxy.refusals).toContainEqual(['127.0.0.1:80', 'host_not_listed']);

  const refusal = 'evil.example:80 is not a listed host; ask the operator to add it to "network"';
  const reply = await proxy.get('http://example.com:80@evil.example/');
  expect(reply.split('\r\n')).toEqual(
    expect.arrayContaining([`HTTP/1.1 403 ${refusal}`, `agent-exec proxy: ${refusal}\n`]),
  );
  for (const url of ['/', 'https://example.com/', 'ftp://example.com/'])
    expect(await proxy.get(url)).toMatch(/^HTTP.1.1 400/);
});

test('a name leads to a private address only if that is listed too, with its port', async () => {
  let addresses;
  const proxy = await startProxy(['inner.example'], { resolve: () => addresses });
  const v4 = [
    '127.0.0.1',
    '0.0.0.0',
    '10.1.2.3',
    '172.16.0.1',
    '192.168.1.1',
    '169.254.0.7',
    '100.64.0.1',
    '224.0.0.1',
  ];
  const v6 = [
    '::1',
    '::',
    'fe80::1',
    'fd00::1',
    '::ffff:10.1.2.3',
    '::10.1.2.3',
    '64:ff9b::a01:203',
    '2002:a01:203::1',
  ];
  for (const address of [...v4, ...v6]) {
    addresses = [address];
    expect([address, await proxy.statusOf('inner.example:443')]).toEqual([address, 403]);
  }
  addresses = ['10.1.2.3'];
  proxy.hosts = ['inner.example', '10.1.2.3:8080'];
  const reply = await proxy.get('http://inner.example/');
  expect(reply).toContain('403 inner.example:80 has a private address; ask the operator');
  expect(reply).not.toContain('10.1.2.3');
  expect(proxy.refusals.at(-1)).toEqual(['inner.example:80', 'address_not_listed: 10.1.2.3:80']);
  expect(proxy.dials).toEqual([]);

  addresses = ['127.0.0.1', '10.1.2.3'];
  proxy.hosts = ['inner.example', '10.1.2.3'];
  proxy.lookups = [];
  expect(await proxy.get('http://inner.example/')).toContain('served');
  expect([proxy.lookups, proxy.dials]).toEqual([['inner.example'], ['10.1.2.3 80']]);
});

test("the machine's own address is not public", () => {
  const addresses = [PUBLIC, '2606:2800::1', `64:ff9b::${PUBLIC}`];
  expect(addresses.filter(isPublicAddress)).toEqual(addresses);
  const spy = vi
    .spyOn(os, 'networkInterfaces')
    .mockReturnValue({ eth0: [{ address: PUBLIC }, { address: '2606:2800::1' }] });
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
  expect(addresses.filter(isPublicAddress)).toEqual([]);
});

test('a plain request cannot name another site, in a tunnel to port 80 either', async () => {
  const proxy = await startProxy(['example.com']);
  const steering = 'Host: evil.example\r\nhost: evil.example\r\nX-Forwarded-Host: evil.example\r\n';
  const second = 'GET /second HTTP/1.1\r\nHost: evil.example\r\n\r\n';
  const chunks = `${second.length.toString(16)}\r\n${second}\r\n0\r\n\r\n`;
  const sent = [
    `GET http://me:secret@EXAMPLE.com?a=/../b HTTP/1.1\r\n${steering}Proxy-Authorization: x\r\nAccept: a\r\n\r\n`,
    `GET http://example.com/ HTTP/1.1\r\nConnection: content-length\r\nContent-Length: ${second.length}\r\n\r\n${second}`,
    `GET http://example.com/ HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n${chunks}`,
    `CONNECT example.com:80 HTTP/1.1\r\n\r\nGET /tunnelled HTTP/1.1\r\n${steering}\r\n`,
  ];
  for (const request of sent) expect(await proxy.send(request)).toMatch(/served$/);
  const ours = { host: ['example.com'], connection: ['close'] };
  expect(proxy.requests).toEqual([
    { ...ours, url: '/?a=/../b', accept: ['a'], body: '' },
    { ...ours, url: '/', 'content-length': [String(second.length)], body: second },
    { ...ours, url: '/', 'transfer-encoding': ['chunked'], body: second },
    { ...ours, url: '/tunnelled', body: '' },
  ]);
  const elsewhere = 'CONNECT example.com:80 HTTP/1.1\r\n\r\nGET http://evil.example/ HTTP/1.1\r\n\r\n';
  expect(await proxy.send(elsewhere)).toContain('403 evil.example:80');
});

test('a tunnel carries all bytes both ways, and is cut when its host leaves the list', async () => {
  const proxy = await startProxy(['example.com'], {
    upstream: await listen((socket) => socket.on('error', () => {}).pipe(socket)),
  });
  const bulk = 'x'.repeat(5_000_000);
  const echoed = await text(proxy.open('CONNECT example.com:443 HTTP/1.1\r\n\r\nearly').end(bulk));
  expect(echoed === `HTTP/1.1 200 Connection established\r\n\r\nearly${bulk}`).toBe(true);

  const tunnel = proxy.open('CONNECT example.com:443 HTTP/1.1\r\n\r\n');
  await once(tunnel, 'data');
  proxy.proxy.dropUngranted(['*.example.org', 'example.com:443']);
  tunnel.write('still');
  expect(String(await once(tunnel, 'data'))).toBe('still');
  proxy.proxy.dropUngranted(['*.example.org']);
  await once(tunnel, 'close');
  await expect.poll(() => proxy.allConnections.count).toBe(0);
});

test('a host that fails is told apart from a refusal', async () => {
  const answers = [
    '',
    'no HTTP\r\n\r\n',
    'HTTP/1.1 099 Odd\r\n\r\n',
    'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n',
  ];
  const upstream = await listen((socket) =>
    socket.on('error', () => {}).once('data', () => socket.end(answers.shift())),
  );
  const resolve = (name) => (name === 'example.com' ? [PUBLIC] : Promise.reject({ code: 'ENOTFOUND' }));
  const proxy = await startProxy(['example.com', 'gone.example'], { upstream, resolve });
  while (answers.length > 1)
    expect(await proxy.get('http://example.com/')).toContain('502 example.com:80 gave no valid');
  expect(await proxy.get('http://example.com/')).not.toMatch(/0\r\n\r\n$/);
  expect(await proxy.get('http://gone.example/')).toContain(
    '502 gone.example is listed, but the machine cannot resolve it',
  );
  expect(proxy.refusals).toEqual([]);
  proxy.hosts = undefined;
  expect(await proxy.get('http://example.com/')).toContain("503 the server's settings are invalid");
});

test('connections, headers, lookups and idle time are bounded', async () => {
  let answer;
  const slow = new Promise((resolve) => (answer = resolve));
  const proxy = await startProxy(['*.example.org'], { resolve: () => slow });
  expect(await proxy.send(`GET http://a.example.org/ HTTP/1.1\r\nA: ${'a'.repeat(16_384)}\r\n\r\n`)).toContain(' 431 ');
  await expect.poll(() => proxy.allConnections.count).toBe(0);

  const flood = Array.from({ length: 255 }, (_, index) =>
    proxy.open(`CONNECT h${index}.example.org:443 HTTP/1.1\r\n\r\n`),
  );
  const silent = proxy.open();
  const timeouts = () => proxy.sockets.slice(1).map(({ timeout }) => timeout);
  await expect.poll(() => timeouts().sort()).toEqual([30_000, ...flood.map(() => 600_000)]);
  for (const socket of flood) socket.resetAndDestroy();
  expect(await proxy.send('')).toContain('503 too many connections');
  expect(proxy.lookups).toHaveLength(1);

  proxy.sockets.find(({ timeout, destroyed }) => timeout === 30_000 && !destroyed).emit('timeout');
  await once(silent.resume(), 'close');
  answer([PUBLIC]);
  await expect.poll(() => proxy.allConnections.count).toBe(0);
  expect(await proxy.get('http://a.example.org/')).toContain('served');

  const other = await startProxy(['example.com'], { allConnections: { count: 1024 } });
  expect(await other.send('')).toContain('503 too many connections');
});
