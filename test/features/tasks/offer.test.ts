import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';
import { history } from './support.ts';

const FORMS = ['/SKILL.md', '/SKILL.html', '/SKILL.json', '/SKILL.s.js'];
const params = {
  target: { enum: ['staging', 'live'], description: 'Where to' },
  count: { type: 'integer', default: '2' },
  tag: { pattern: 'v\\d+', default: 'v1' },
};
const tasks = {
  greet: { args: ['echo', '{{who}}'], params: { who: { pattern: '[a-z]+' } } },
  deploy: { args: ['echo', '{{target}}', '{{count}}', '{{tag}}'], params, description: 'Ships <script>it' },
  nightly: { args: ['true'], cron: '@yearly' },
  secret: { args: ['true'] },
};

async function withTaskKey() {
  const machine = await serve({ tasks, exec: { allow: 'true' } });
  return { machine, key: await operatorOf(machine).createKey('ci', { tasks: ['greet', 'deploy', 'nightly'] }) };
}

test("a task-only key's guide has its tasks and a request that works, and says nothing of exec", async () => {
  const { machine, key } = await withTaskKey();
  const [md, html, json, script] = await Promise.all(FORMS.map((path) => machine.request(path, { key })));
  for (const { text } of [md, html, json, script]) {
    for (const part of ['greet', '/api/tasks/deploy/run']) expect(text).toContain(part);
    expect(text).not.toMatch(/nightly|secret|\/api\/exec|\/api\/acl/);
  }
  expect(html.text).toContain('Ships &lt;script&gt;it');
  const m = {};
  runInNewContext(script.text, { m, client: { API_KEY: key } });
  const { url, request } = m['/api/tasks/deploy/run'];
  const [, mdUrl, mdBody] = /`POST (\S+)` with:\s+```json\n(.*)\n/.exec(md.text);
  for (const reply of [
    machine.request(mdUrl, { key, body: mdBody }),
    machine.request(json.body.endpoint.split(' ')[1], { key, body: json.body.request.body }),
    machine.request(url, { key: null, ...request }),
  ]) {
    expect((await reply).body.output).toBe('staging 2 v1\n');
  }
  expect((await machine.exec(['true'], { key })).body.hint).toContain('GET /api/tasks');
});

test('a key with commands gets both, and a reader with no key no task', async () => {
  const { machine } = await withTaskKey();
  for (const path of FORMS) {
    const { text } = await machine.request(path);
    for (const part of ['secret', 'deploy', '/api/exec']) expect(text).toContain(part);
    expect((await machine.request(path, { key: null })).text).not.toContain('deploy');
  }
  expect((await machine.request('/SKILL.json')).body.request.body).toEqual({ args: ['aexec', '--version'] });
});

test.each([4, 12, 500])('%i tasks and many rules keep the guide within 5 KB', async (count) => {
  const many = Array.from({ length: count }, (_, n) => [
    `task-${n}`,
    { ...tasks.deploy, description: 'é'.repeat(n % 40) },
  ]);
  const rules = Array.from({ length: 300 }, (_, n) => `tool${n} *`);
  const machine = await serve({ tasks: Object.fromEntries(many), exec: { allow: rules, ask: rules } });
  for (const as of [{}, { key: await operatorOf(machine).createKey('ci', { tasks: ['*'] }) }]) {
    expect((await machine.request('/SKILL.md', as)).bytes.length).toBeLessThanOrEqual(5000);
    const { tasks: shown, omitted = 0 } = (await machine.request('/SKILL.json', as)).body.tasks;
    expect([shown.length + omitted, omitted > 0]).toEqual([count, count === 500]);
  }
});

test.each(['current', 'older'])('each task is a tool with typed parameters, for the %s MCP client', async (sdk) => {
  const { machine, key } = await withTaskKey();
  const client = await connectMcp(machine, { key, sdk });
  const { tools } = await client.listTools();
  expect(tools.map(({ name }) => name).filter((name) => /^task_|^exec/.test(name))).toEqual([
    'task_greet',
    'task_deploy',
  ]);
  expect(tools.at(-1).inputSchema).toMatchObject({
    required: ['target'],
    properties: {
      target: { type: 'string', enum: ['staging', 'live'], description: 'Where to' },
      count: { type: 'integer', default: 2 },
      tag: { pattern: '^(?:v\\d+)$' },
    },
  });
  expect(client.getInstructions()).toContain('`task_greet` `task_deploy`');
  expect(client.getInstructions()).not.toContain('exec');
  for (const [fields, name] of [
    [{}, 'target'],
    [{ target: 'moon' }, 'target'],
    [{ target: 'live', count: 'x' }, 'count'],
    [{ target: 'live', other: 1 }, 'other'],
  ]) {
    const { isError, text } = await client.call('task_deploy', fields);
    expect([isError, text]).toEqual([true, expect.stringContaining(name)]);
    expect(text).not.toContain('/api/');
  }
  expect((await client.call('task_deploy', { target: 'live', count: 5 })).data.output).toBe('live 5 v1\n');
  await expect(client.call('task_secret')).rejects.toThrow('Unknown tool');
});

test('tool names stay apart, a parameter may be named like a control, and next leads to a retry', async () => {
  const machine = await serve({
    tasks: {
      'a.b': { args: ['echo', '{{wait}}'], params: { wait: {} } },
      a_b: { args: ['false'], retry: { attempts: 2, delay: '1h' } },
    },
  });
  const client = await connectMcp(machine);
  const [dotted, plain] = (await client.listTools()).tools.slice(-2).map(({ name }) => name);
  expect(dotted).toMatch(/^task_a_b_\w+$/);
  expect((await client.call(dotted, { wait: 'long' })).data.output).toBe('long\n');
  const { data } = await client.call(plain);
  expect(data.next).toContain(`job_status {"id":"${(await history(machine, 'a_b'))[1].id}"`);
});
