import { once } from 'node:events';
import { connect } from 'node:net';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { allowing, KEY, serve } from '../../support/machine.ts';

async function sendRaw(machine, bytes) {
  const socket = connect(new URL(machine.url).port, '127.0.0.1');
  let reply = '';
  socket.on('data', (chunk) => {
    reply += chunk;
  });
  socket.on('error', () => {}).end(bytes);
  await new Promise((resolve) => socket.on('close', resolve));
  return reply;
}

test('the key comes from either header, and from the query only when that is switched on', async () => {
  const machine = await serve();
  const statusOf = async (path, headers) => (await machine.request(path, { key: null, headers })).status;
  expect(await statusOf('/api/acl', { 'x-api-key': KEY })).toBe(200);
  expect(await statusOf('/api/acl', { authorization: `bEaReR ${KEY}` })).toBe(200);
  expect(await statusOf('/api/acl', { 'x-api-key': KEY.slice(1) })).toBe(401);
  expect(await statusOf(`/api/acl?apiKey=${KEY}`)).toBe(401);
  expect(machine.audit().map(({ denialReason }) => denialReason)).toEqual(['invalid_key', 'missing_key']);

  const lenient = await serve({}, { dotEnv: 'AGENT_EXEC_ALLOW_QUERY_API_KEY=true' });
  const viaQuery = await lenient.exec(['aexec', '--version'], { key: null, query: `?apiKey=${KEY}` });
  expect(viaQuery.status).toBe(200);
  expect(lenient.readConfig('audit.jsonl')).not.toContain(KEY);
});

test('no spelling of a private path gets by without a key', async () => {
  const machine = await serve();
  const paths = ['/api/acl', '/API/ACL/', '/api/acl.json', '/api/plugins', '/api/nothing', '/api/command/x/SKILL.json'];
  for (const path of [...paths, '/private', '/private.json', '/PRIVATE/skills', '/private/nothing']) {
    const { status, body, headers } = await machine.request(path, { key: null });
    expect([path, status, body?.error]).toEqual([path, 401, 'unauthorized']);
    expect(headers.get('x-request-id')).toMatch(/^\w{16}$/);
  }
  const broken = await machine.request('/api/exec', { key: null, body: '{' });
  expect(broken.status).toBe(401);
});

test('switched off, only /ping answers', async () => {
  const machine = await serve({}, { dotEnv: 'AGENT_EXEC_ENABLED=false' });
  expect((await machine.request('/ping', { key: null })).text).toBe('pong');
  for (const reply of [await machine.request('/SKILL.json'), await machine.exec(['aexec', '--version'])]) {
    expect([reply.status, reply.body]).toMatchObject([503, { code: 'disabled', error: 'agent-exec is disabled' }]);
  }
});

test('IP rules come before the key, reload live, and believe only a trusted proxy', async () => {
  const machine = await serve();
  const statusWith = async (settings, forwardedFor) => {
    machine.writeSettings(settings);
    const headers = forwardedFor && { 'X-Forwarded-For': forwardedFor };
    return (await machine.request('/api/acl', { key: null, headers })).status;
  };
  const lan = { allow: ['192.0.2.0/24', '2001:db8::/32'] };
  expect(await statusWith({ ip: { deny: '127.0.0.0/8' } })).toBe(403);
  expect(await statusWith({ ip: { allow: ['::ffff:127.0.0.1'] } })).toBe(401);
  expect(await statusWith({ ip: lan }, '192.0.2.1')).toBe(403);
  expect(await statusWith({ ip: lan, trustProxy: '127.0.0.1' }, '192.0.2.1')).toBe(401);
  expect(await statusWith({ ip: lan, trustProxy: '127.0.0.1' }, '[2001:db8::1]:99')).toBe(401);
  expect(await statusWith({ ip: lan, trustProxy: '127.0.0.1' }, '192.0.2.1, 198.51.100.1')).toBe(403);
  expect(await statusWith({ trustProxy: '127.0.0.1' }, 'nonsense')).toBe(403);
});

test('strangers cannot use up the rate limit of a key', async () => {
  const machine = await serve({ rateLimit: { max: 2 } });
  const statuses = async (key) => {
    const replies = [];
    for (let count = 0; count < 3; count++) replies.push(await machine.request('/api/acl', { key }));
    expect(replies[2].body.code).toBe('rate_limited');
    expect(Number(replies[2].headers.get('retry-after'))).toBeGreaterThan(0);
    return replies.map(({ status }) => status);
  };
  expect(await statuses('wrong')).toEqual([401, 401, 429]);
  expect(await statuses(KEY)).toEqual([200, 200, 429]);
});

test('CORS is off unless the origin is listed', async () => {
  const machine = await serve({}, { dotEnv: 'CORS_ORIGIN=http://a.example, http://b.example' });
  const preflight = async (origin) => {
    const headers = { origin, 'access-control-request-method': 'POST' };
    const reply = await machine.request('/api/exec', { method: 'OPTIONS', key: null, headers });
    return reply.headers.get('access-control-allow-origin');
  };
  expect(await preflight('http://b.example')).toBe('http://b.example');
  expect(await preflight('http://c.example')).toBeNull();
});

test('a wrong path or method is pointed to the right one', async () => {
  const machine = await serve();
  const wrongMethod = await machine.request('/api/exec');
  expect([wrongMethod.status, wrongMethod.headers.get('allow')]).toEqual([405, 'POST']);
  for (const [path, meant] of [
    ['/api/exce', 'POST /api/exec'],
    ['/run', 'POST /api/exec'],
    ['/acl', 'GET /api/acl'],
    ['/favicon.ico', 'GET /SKILL.md'],
    ['/skills/..%2f..%2fpackage', 'GET /skills'],
  ]) {
    const { status, body } = await machine.request(path);
    expect([status, body]).toMatchObject([404, { code: 'not_found', hint: expect.stringContaining(meant) }]);
  }
  expect((await machine.request('/skills/%E0%A4%A')).body.code).toBe('bad_request');
});

test('malformed requests end nothing, and leak no descriptor or slot', async (context) => {
  if (process.platform !== 'linux') context.skip('counting descriptors needs /proc');
  const machine = await serve({ ...allowing('echo *'), maxConcurrentExec: 1, rateLimit: null });
  const body = '{"args":["echo","hi"]}';
  const whole = `POST /api/exec HTTP/1.1\r\nHost: x\r\nX-API-Key: ${KEY}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  const roundTrip = async () => {
    const socket = connect(new URL(machine.url).port, '127.0.0.1');
    socket.write(whole.replace('Host: x', 'Host: x\r\nConnection: close'));
    const [reply] = await once(socket, 'data');
    socket.destroy();
    return String(reply);
  };
  expect(await roundTrip()).toContain('200 OK');
  const before = machine.openDescriptors();

  expect(await sendRaw(machine, 'nonsense\r\n\r\n')).toMatch(/^HTTP\/1.1 400.*X-Request-ID.*"hint"/s);
  const damage = fc.tuple(fc.nat(whole.length), fc.nat(8), fc.string({ unit: 'binary', maxLength: 6 }), fc.boolean());
  for (const [at, dropped, inserted, isCut] of fc.sample(damage, { seed: 7, numRuns: 300 })) {
    await sendRaw(machine, whole.slice(0, at) + inserted + (isCut ? '' : whole.slice(at + dropped)));
  }
  await expect.poll(roundTrip).toContain('200 OK');
  await expect.poll(() => machine.openDescriptors()).toBeLessThanOrEqual(before);
  expect(machine.readConfig('agent-exec.log')).not.toContain('error');
});

test('what Node would answer by itself has our shape too', async () => {
  const machine = await serve();
  const chunked = `POST /api/exec HTTP/1.1\r\nHost: x\r\nX-API-Key: ${KEY}\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n`;
  for (const request of [
    'GET /api/acl HTTP/1.1\r\n\r\n',
    'GET /api/acl HTTP/1.1\r\nExpect: x\r\n\r\n',
    'GET http://[/ HTTP/1.1\r\n\r\n',
    chunked,
  ]) {
    expect(await sendRaw(machine, request), request).toMatch(/^HTTP\/1.1 40[01].*X-Request-ID.*"hint"/s);
  }
});

test('pipelined streams all stop when their client leaves', async () => {
  const machine = await serve(allowing('sleep 600'));
  const body = '{"args":["sleep","600"]}';
  const request = `POST /api/exec?mode=stream HTTP/1.1\r\nX-API-Key: ${KEY}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  const socket = connect(new URL(machine.url).port, '127.0.0.1');
  socket.write(request.repeat(3));
  await expect.poll(() => machine.audit()).toHaveLength(3);
  socket.destroy();
  await expect.poll(() => machine.audit().filter(({ stopReason }) => stopReason === 'hangup')).toHaveLength(3);
});
