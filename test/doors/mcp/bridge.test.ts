import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { allowing, KEY, Machine, serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';

const PING = { jsonrpc: '2.0', id: 1, method: 'ping' };

function toolCall(id, name, fields) {
  return { jsonrpc: '2.0', id, method: 'tools/call', params: { name, arguments: fields } };
}

/** Pipes these lines through the bridge. Every line of its stdout must be JSON. */
async function pipe(machine, lines, { flags = [], env } = {}) {
  const child = machine.spawn(['mcp', ...flags], { env });
  child.stdin.on('error', () => {});
  for (const line of lines) {
    child.stdin.write(typeof line === 'string' || Buffer.isBuffer(line) ? line : JSON.stringify(line));
    child.stdin.write('\n');
  }
  child.stdin.end();
  const [code] = await child.closed;
  return { code, stderr: child.err, replies: child.out.split('\n').filter(Boolean).map(JSON.parse) };
}

async function stranger(answer, port = 0) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request.url);
    answer(response);
  }).listen(port, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  return { requests, url: `http://127.0.0.1:${server.address().port}` };
}

test('it is an agent with a key, and never the operator', async () => {
  const machine = await serve(allowing('echo *', 'true'));
  const key = await operatorOf(machine).createKey('bot', { allow: ['true'] });
  const bot = await connectMcp(machine, { over: 'stdio', key });
  const main = await connectMcp(machine, { over: 'stdio' });
  expect((await bot.call('exec', { args: ['echo'] })).code).toBe('command_not_allowed');
  const { id } = (await bot.call('exec', { args: ['true'] })).data;
  expect((await main.call('job_status', { id })).code).toBe('job_not_found');
});

test('it outlives a restart on another port, and sends no key to whoever took the old one', async () => {
  const machine = await serve(allowing('true'));
  const client = await connectMcp(machine, { over: 'stdio', sdk: 'older' });
  await machine.stop('SIGKILL');
  const squatter = await stranger((response) => response.end(), Number(new URL(machine.url).port));
  await expect(client.call('exec', { args: ['true'] })).rejects.toThrow(/not running, so nothing ran.* start$/);
  await machine.start();
  expect((await client.call('exec', { args: ['true'] })).data.exitCode).toBe(0);
  expect(squatter.requests).toEqual([]);
});

test('a call that breaks off is answered, and its job can be found again', async () => {
  const machine = await serve(allowing('sleep *'));
  const client = await connectMcp(machine, { over: 'stdio' });
  const failure = client.call('exec', { args: ['sleep', '600'], wait: 55_000 }).catch((error) => error.message);
  await expect.poll(async () => (await client.call('job_status')).text).toContain('running');
  await machine.stop('SIGKILL');
  expect(await failure).toContain('may have started');
  await machine.start();
  expect((await client.call('job_status')).data.jobs).toMatchObject([{ command: '["sleep","600"]' }]);
});

test('a wrong or outdated key says what to do, and an empty one does not fall back', async () => {
  const machine = await serve();
  const wrong = await pipe(machine, [PING], { env: { AGENT_EXEC_API_KEY: 'wrong' } });
  expect(wrong.replies).toMatchObject([{ id: 1, error: { message: expect.stringContaining('AGENT_EXEC_API_KEY') } }]);
  expect(await pipe(machine, [PING], { env: { AGENT_EXEC_API_KEY: '' } })).toMatchObject({ code: 1, replies: [] });
  machine.writeConfig('.env', `API_KEY=${'f'.repeat(64)}\n`);
  expect((await pipe(machine, [PING])).replies[0].error.message).toMatch(/ restart$/);
});

test('--url reaches another machine, with AGENT_EXEC_API_KEY alone and no redirect', async () => {
  const remote = await serve();
  const here = new Machine().setUp();
  const ping = (url, env = { AGENT_EXEC_API_KEY: KEY }) => pipe(here, [PING], { flags: ['--url', url], env });
  for (const url of [remote.url, `${remote.url}/mcp/`]) {
    expect((await ping(url)).replies).toEqual([{ jsonrpc: '2.0', id: 1, result: {} }]);
  }
  const elsewhere = await stranger((response) => response.end('<html>'));
  expect(await ping(elsewhere.url, {})).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('AGENT_EXEC_API_KEY'),
  });
  const redirecting = await stranger((response) => response.writeHead(307, { Location: elsewhere.url }).end());
  expect((await ping(redirecting.url)).replies[0].error.message).toContain('redirects to');
  expect(elsewhere.requests).toEqual([]);

  expect((await ping(elsewhere.url)).replies[0].error.message).toContain('not in MCP');
  expect(await ping('nonsense')).toMatchObject({ code: 1, stderr: expect.stringContaining('"nonsense" is not a URL') });
  await remote.stop();
  expect((await ping(remote.url)).replies[0].error.message).toContain('nothing ran');
});

test('bad lines get protocol errors, run nothing, and do not end it', async () => {
  const machine = await serve(allowing('echo *'));
  const notUtf8 = Buffer.from(JSON.stringify(toolCall(3, 'exec', { args: ['echo', 'é'] })), 'latin1');
  const notification = { jsonrpc: '2.0', method: 'notifications/initialized' };
  const { code, replies } = await pipe(machine, ['{oops', '', '7', { id: 2 }, notUtf8, notification, PING]);
  expect(code).toBe(0);
  expect(replies.map(({ id, error }) => `${id} ${error?.code ?? 'ok'}`).sort()).toEqual([
    '1 ok',
    '2 -32600',
    '3 -32700',
    'null -32600',
    'null -32700',
  ]);
  expect(machine.audit()).toEqual([]);
  expect((await pipe(machine, [[PING, { ...PING, id: 2 }]])).replies).toMatchObject([[{ id: 1 }, { id: 2 }]]);
});

test('a cancelled request gets no answer', async () => {
  const machine = await serve(allowing('sleep *'));
  const { id } = (await machine.job(['sleep', '600'], { wait: 0 })).body;
  const cancel = { jsonrpc: '2.0', method: 'notifications/cancelled', params: { requestId: 2 } };
  const { replies } = await pipe(machine, [toolCall(2, 'job_status', { id, wait: 55_000 }), cancel, PING]);
  expect(replies.map((reply) => reply.id)).toEqual([1]);
});
