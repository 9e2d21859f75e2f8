import { expect, test } from 'vitest';
import { coded, withPlugins } from '../../../features/plugins/support.ts';
import { serve } from '../../../support/machine.ts';
import { Contract } from './contract.ts';

const RULES = {
  allow: ['sh -c *', 'absent-program', { rule: 'cat', stdin: true, terminal: true, description: 'Echoes its input' }],
  ask: ['echo ask*'],
  deny: ['echo no*'],
};
const TASKS = { greet: { args: ['echo', '{{who}}'], params: { who: { type: 'string', enum: ['you'] } } } };
const sh = (script, fields) => ({ body: { args: ['sh', '-c', script], ...fields } });

/** Sends `METHOD /path`, expects that status, and holds the response to the document that the server gives. */
async function clientOf(machine, document) {
  const contract = new Contract(document ?? (await machine.request('/openapi.json')).body);
  async function send(status, request, options) {
    const [method, url] = request.split(' ');
    const response = await machine.request(url, { method, ...options });
    expect(response.status, `${request} ${response.text.slice(0, 300)}`).toBe(status);
    contract.check(method, url, response);
    return response.body;
  }
  return { contract, send };
}

test('every operation succeeds as described, and asks for a key just where it says so', async () => {
  const plugin = { 'SKILL.md': '# Tool', 'references/more.md': 'More' };
  const files = { work: { path: '~/work', write: true } };
  const machine = await withPlugins({ tool: plugin }, { exec: RULES, tasks: TASKS, files }).start();
  const { contract, send } = await clientOf(machine);

  for (const query of ['', '?format=text', '?encoding=base64', '?mode=stream', '?mode=stream&encoding=base64']) {
    await send(200, `POST /api/exec${query}`, sh("printf 'a\\377'; echo b >&2; exit 3", { memo: 'why' }));
  }
  await send(200, 'POST /api/exec', sh('kill -9 $$'));
  await send(200, 'POST /api/exec', { body: { args: ['absent-program'] } });
  await send(202, 'POST /api/exec', { body: { args: ['echo', 'ask'] } });
  for (const args of [['cat'], ['echo', 'ask'], ['echo', 'no'], ['other']]) {
    await send(200, 'POST /api/acl/check', { body: { args, memo: 'why' } });
  }

  await send(200, 'POST /api/jobs', sh('echo hi'));
  const { id } = await send(202, 'POST /api/jobs', { body: { args: ['cat'], stdin: true, start: false } });
  await send(202, `POST /api/jobs/${id}/start`, { body: { wait: 0 } });
  await expect.poll(async () => (await send(200, `GET /api/jobs/${id}`)).state, { timeout: 20_000 }).toBe('running');
  await send(200, `POST /api/jobs/${id}/stdin`, { body: { data: 'ready\n' } });
  await send(200, `GET /api/jobs/${id}?until=ready`);
  await send(409, `DELETE /api/jobs/${id}`);
  await send(200, `PUT /api/jobs/${id}/tags`, { body: { tags: ['a.b'] } });
  await send(200, `POST /api/jobs/${id}/kill`);
  await send(200, `GET /api/jobs/${id}/log`);
  await send(200, `GET /api/jobs/${id}/events`);
  await send(204, `GET /api/jobs/${id}/events?lastEventId=6-0-killed`);
  await send(200, 'GET /api/jobs?limit=2');
  await send(200, `DELETE /api/jobs/${id}?memo=why`);

  if (process.platform === 'linux') {
    const typed = await send(202, 'POST /api/jobs', { body: { args: ['cat'], terminal: true, wait: 0 } });
    await send(200, `POST /api/jobs/${typed.id}/resize`, { body: { cols: 40, rows: 5, memo: 'why' } });
    await send(200, `POST /api/jobs/${typed.id}/stdin`, { body: { data: 'a', keys: ['Enter'], until: 'a' } });
    await send(200, `GET /api/jobs/${typed.id}/screen`);
  } else {
    await send(501, 'POST /api/jobs', { body: { args: ['cat'], terminal: true } });
    for (const withoutTerminals of ['getJobScreen', 'resizeJobTerminal']) contract.succeeded.add(withoutTerminals);
  }

  await send(200, 'POST /api/tasks/greet/run', { body: { params: { who: 'you' } } });

  await send(201, 'PUT /api/files/work/a%2Fb.txt', { body: 'one' });
  await send(200, 'PATCH /api/files/work/a%2Fb.txt', { body: { edits: [{ old: 'one', new: 'two' }], memo: 'why' } });
  await send(409, 'PATCH /api/files/work/a%2Fb.txt', { body: { edits: [{ old: 'one', new: 'two' }] } });
  await send(206, 'GET /api/files/work/a%2Fb.txt', { headers: { Range: 'bytes=1-' } });
  await send(200, 'GET /api/files/work/a');
  await send(403, 'GET /api/files/work/.env');
  await send(200, 'DELETE /api/files/work/a%2Fb.txt');

  const node = await send(201, 'POST /api/nodes', { body: { name: 'a', children: [{ name: 'b' }], memo: 'why' } });
  for (const below of ['', '/tree']) await send(200, `GET /api/nodes/${node.id}${below}`);
  const built = await send(200, 'POST /api/jobs', sh('echo a > kept', { artifacts: ['kept'], wait: 55_000 }));
  await send(200, `GET /api/nodes/${built.node}/artifacts/kept`);
  await send(404, `GET /api/nodes/${built.node}/artifacts/other`);
  await send(200, 'GET /api/nodes?limit=1');
  await send(400, 'GET /api/nodes?score=1');
  await send(200, `DELETE /api/nodes/${node.id}`);
  await send(404, `GET /api/nodes/${node.id}`);

  await send(201, 'POST /api/events', { body: { type: 'custom.a', data: { b: 1 }, memo: 'why' } });
  await send(200, 'GET /api/events?memo=why');
  await send(400, 'GET /api/events?type=none');

  const initialize = { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'test', version: '1' } };
  await send(200, 'POST /mcp', {
    body: { jsonrpc: '2.0', id: 1, method: 'initialize', params: initialize },
    headers: { Accept: 'application/json, text/event-stream' },
  });

  for (const { operationId, method, path, security, responses } of contract.operations) {
    const url = path.replace('{name}', path.startsWith('/private') ? 'tool' : 'exec').replace('{file}', 'more');
    await send(security ? 200 : 401, `${method} ${url.replace(/{\w+}/g, 'x')}`, { key: null });
    if (/^\/(api\/)?(hosts|fleet)\b/.test(path)) {
      // This machine is no hub. The fleet's own tests hold a hub's replies to the document.
      const refusal = await send(404, `${method} ${url.replace(/{\w+}/g, 'x')}`);
      if (!path.endsWith('.md')) expect(refusal.code).toBe('no_fleet');
      contract.succeeded.add(operationId);
      continue;
    }
    // Its stream never ends.
    if (operationId === 'listEvents') continue;
    if (method !== 'GET' || (/{id}|{area}/.test(path) && contract.succeeded.has(operationId))) continue;
    for (const Accept of Object.keys(responses[200].content))
      await send(200, `GET ${url}?memo=why`, { headers: { Accept } });
  }
  expect(contract.operations.map(({ operationId }) => operationId).filter((id) => !contract.succeeded.has(id))).toEqual(
    [],
  );
});

test('errors come as described', async () => {
  const failing = coded(`exports.before = () => { throw new Error('boom'); };`, { command: 'true' }, { allow: 'true' });
  const settings = { exec: RULES, tasks: TASKS, maxOutputBytes: 10, maxRequestBodyBytes: 1000 };
  const machine = await withPlugins({ failing }, settings).start();
  const { send } = await clientOf(machine);

  for (const route of ['POST /api/exec', 'POST /api/jobs']) {
    for (const body of ['{', { cmd: 'ls' }, { args: [] }, { args: ['cat'], memo: 1 }]) await send(400, route, { body });
    await send(400, `${route}?mode=other&wait=soon`, sh('true'));
    await send(403, route, { body: { args: ['cat', 'x'] } });
    await send(403, route, { body: { args: ['echo', 'no'] } });
    await send(413, route, sh('#'.repeat(2000)));
    await send(500, route, { body: { args: ['true'] } });
  }
  await send(413, 'POST /api/exec', sh('echo 0123456789abcdef'));
  await send(200, 'POST /api/jobs', { ...sh('true'), headers: { 'Idempotency-Key': 'a' } });
  await send(422, 'POST /api/jobs', { ...sh('false'), headers: { 'Idempotency-Key': 'a' } });
  await send(400, 'POST /mcp', { body: '{' });
  await send(403, 'POST /mcp', { body: {}, headers: { Origin: 'https://other.example' } });
  await send(400, 'POST /api/tasks/greet/run');
  await send(404, 'POST /api/tasks/none/run');
  await send(404, 'GET /api/jobs/none');
  await send(400, 'GET /api/jobs/%E0');
  await send(404, 'GET /skills/none', { headers: { Accept: 'text/markdown' } });
  await send(404, 'GET /.well-known/agent-skills/none/SKILL.md');

  machine.writeSettings({ exec: RULES, timeoutMs: 50 });
  await send(408, 'POST /api/exec', sh('sleep 30'));
  await send(200, 'POST /api/exec?mode=stream', sh('sleep 30'));
  machine.writeSettings('{');
  await send(503, 'POST /api/exec', sh('true'));
  await send(503, 'GET /api/acl');
  machine.writeSettings({ ip: { deny: '127.0.0.1' } });
  await send(403, 'GET /ping');
});

test('a disabled or busy server answers as described', async () => {
  const machine = await serve({ rateLimit: { max: 1 } }, { dotEnv: 'AGENT_EXEC_ENABLED=false' });
  const { send } = await clientOf(machine, (await machine.cli('openapi')).json);
  await send(503, 'GET /api/acl');
  await send(200, 'GET /ping');
  await send(429, 'GET /ping');
});

test('a response that breaks its schema is noticed', async () => {
  const machine = await serve();
  const { contract } = await clientOf(machine);
  const real = await machine.request('/api/acl/check', { body: { args: ['ls'] } });
  const checking = (change) => () => contract.check('POST', '/api/acl/check', { ...real, ...change });
  expect(checking({})).not.toThrow();
  for (const change of [{ status: 201 }, { text: '{"decision":"maybe"}' }, { text: '{"decision":"ask","extra":1}' }]) {
    expect(checking(change)).toThrow();
  }
});
