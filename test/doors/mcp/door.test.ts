import { once } from 'node:events';
import { request } from 'node:http';
import { expect, test } from 'vitest';
import { allowing, KEY, Machine, serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';

const ACCEPT = { Accept: 'application/json, text/event-stream' };
const RUN = { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name: 'exec', arguments: { args: ['true'] } } };

function post(machine, body, { headers, ...options } = {}) {
  return machine.request('/mcp', { body, headers: { ...ACCEPT, ...headers }, ...options });
}

test('it needs a key, in either header, and takes only POST', async () => {
  const machine = await serve(allowing('true'));
  for (const key of [null, 'wrong']) expect((await post(machine, RUN, { key })).status).toBe(401);
  expect(machine.audit().map(({ event }) => event)).toEqual(['auth_failed', 'auth_failed']);
  expect((await post(machine, RUN)).text).toContain('exit code 0');
  const { status, headers } = await machine.request('/mcp');
  expect([status, headers.get('allow')]).toEqual([405, 'POST']);
});

test('a foreign Origin gets 403, even one that equals the Host', async () => {
  const machine = await serve(allowing('true'), { dotEnv: 'CORS_ORIGIN=https://app.example' });
  for (const Origin of ['https://evil.example', 'https://app.example.evil.example', 'null', machine.url]) {
    expect(await post(machine, RUN, { headers: { Origin } })).toMatchObject({
      status: 403,
      body: { code: 'origin_denied' },
    });
  }
  const headers = { ...ACCEPT, Host: 'evil.example', Origin: 'http://evil.example', 'X-API-Key': KEY };
  const [rebound] = await once(request(`${machine.url}/mcp`, { method: 'POST', headers }).end('{}'), 'response');
  expect(rebound.resume().statusCode).toBe(403);
  expect(machine.audit()).toEqual([]);
  expect((await post(machine, RUN, { headers: { Origin: 'https://app.example' } })).text).toContain('exit code 0');
});

test('the master switch, the IP rules, the body limit and the rate limit hold', async () => {
  const disabled = await new Machine().setUp({}, 'AGENT_EXEC_ENABLED=false').start();
  expect((await post(disabled, RUN)).body.code).toBe('disabled');
  const machine = await serve({ maxRequestBodyBytes: 2000, rateLimit: { windowMs: 600_000, max: 1 } });
  expect((await post(machine, { ...RUN, padding: 'x'.repeat(2000) })).status).toBe(413);
  expect((await post(machine, RUN)).status).toBe(429);
  machine.writeSettings({ ip: { deny: ['127.0.0.1'] } });
  expect((await post(machine, RUN)).body.code).toBe('ip_denied');
});

test("bad input gets the protocol's errors, and nothing runs", async () => {
  const machine = await serve(allowing('true'));
  for (const [body, code] of [
    ['{"jsonrpc":', -32700],
    [Buffer.from([0x22, 0xff, 0x22]), -32700],
    ['null', -32600],
    ['[]', -32600],
    [{ ...RUN, jsonrpc: '1.0' }, -32600],
    [[RUN, { ...RUN, id: 2 }], -32600],
  ]) {
    expect(await post(machine, body)).toMatchObject({ status: 400, body: { jsonrpc: '2.0', error: { code } } });
  }
  expect((await post(machine, { ...RUN, method: 'nothing/here' })).text).toContain('-32601');
  expect((await post(machine, { ...RUN, params: { name: 'exec', arguments: ['true'] } })).text).toContain('-32602');

  for (const sdk of ['current', 'older']) {
    const client = await connectMcp(machine, { sdk });
    await expect(client.call('run')).rejects.toMatchObject({ code: -32602, message: expect.stringContaining('exec,') });
    for (const [tool, fields, words] of [
      ['exec', { command: 'true now' }, 'Send {"args":["true","now"]}'],
      ['exec', { args: 'true' }, 'Send {"args":["true"]}'],
      ['exec', { args: ['true', '\0'] }, 'NUL'],
      ['exec', { args: ['true'], wait: -1 }, 'Mend wait'],
      ['exec', { args: ['true'], start: false }, 'This tool takes only'],
      ['job_log', { id: 'a', tail: 1, offset: 1 }, 'not both'],
      ['job_kill', {}, 'Mend id'],
    ]) {
      expect(await client.call(tool, fields)).toMatchObject({ isError: true, text: expect.stringContaining(words) });
    }
  }
  expect(machine.audit()).toEqual([]);
});

test("nothing crosses from one key to another, and a revoked key's wait is cut", async () => {
  const machine = await serve(allowing('sleep *', 'uptime'));
  const operator = operatorOf(machine);
  const key = await operator.createKey('bot', { allow: ['sleep *'] });
  const [bot, other] = [await connectMcp(machine, { key }), await connectMcp(machine)];
  expect(bot.getInstructions() + (await bot.call('list_allowed')).text).not.toContain('uptime');
  const { id } = (await bot.call('exec', { args: ['sleep', '600'], wait: 0 })).data;
  for (const tool of ['job_status', 'job_log', 'job_input', 'job_kill']) {
    expect((await other.call(tool, { id })).code).toBe('job_not_found');
  }
  expect((await other.call('job_status')).data.jobs).toEqual([]);

  const body = { ...RUN, params: { name: 'job_status', arguments: { id, wait: 55_000 } } };
  const waiting = await machine.fetch('/mcp', { key, body, headers: ACCEPT });
  await operator.revokeKey('bot');
  await operator.call('POST', '/keys/sync');
  await expect(waiting.text()).rejects.toThrow('terminated');
});

test('with invalid settings a client still connects, and hears why nothing runs', async () => {
  const machine = await serve(allowing('true'));
  machine.writeSettings('{broken');
  const client = await connectMcp(machine);
  expect(client.getInstructions()).toContain('settings are invalid');
  expect((await client.call('exec', { args: ['true'] })).code).toBe('settings_invalid');
});
