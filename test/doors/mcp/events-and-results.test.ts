import { expect, test } from 'vitest';
import { startFleet } from '../../support/fleet.ts';
import { KEY, Machine, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { argumentsOf, connect, follow } from './support.ts';

const WAIT = { wait: 30_000 };
const FOR_ALL = { events: { offerTo: '*' }, nodes: { offerTo: '*' } };
const TASKS = {
  plain: { args: ['true'], apiTrigger: true },
  build: { args: ['sh', '-c', 'echo built > out.txt'], apiTrigger: true, artifacts: ['out.txt'] },
  deploy: { args: ['true'], apiTrigger: true, on: { event: 'custom.tested' } },
};

/** What the tools, the root guide and the list of routes tell this key of. They must agree. */
async function toldOf(machine, key) {
  const tools = await argumentsOf(await connect(machine, { key }));
  const [guide, routes] = [await machine.request('/SKILL.md', { key }), await machine.request('/api', { key })];
  const told = Object.entries({ events: '/api/events', results: '/api/nodes' }).filter(([tool, route]) => {
    expect([guide.text.includes(route), routes.text.includes(route)], tool).toEqual([tool in tools, tool in tools]);
    return tool in tools;
  });
  return told.map(([tool]) => tool);
}

const addNode = (machine, key) => machine.request('/api/nodes', { key, body: { name: 'n' } });
const sendEvent = (machine, key, type) => machine.request('/api/events', { key, body: { type } });

test('a key is told of events and results only when it has a use for them, and writes only what is named for it', async () => {
  const machine = await serve({ exec: { allow: ['true'] }, tasks: { plain: TASKS.plain } });
  const first = await connect(machine);
  const unused = [await first.listTools(), first.getInstructions(), await first.listResources()];
  expect(JSON.stringify(unused)).not.toMatch(/"(events|results|queue|artifacts|parentNode|node|host)"/);
  expect(await toldOf(machine, KEY)).toEqual([]);
  await expect(first.call('events')).rejects.toThrow('Unknown tool');

  const operator = operatorOf(machine);
  const keys = { bot: await operator.createKey('bot', { allow: ['true'] }) };
  for (const name of Object.keys(TASKS)) keys[name] = await operator.createKey(name, { tasks: [name] });
  machine.writeSettings({ exec: { allow: ['true'] }, tasks: TASKS });
  const expected = { bot: [], plain: [], build: ['results'], deploy: ['events'] };
  for (const [name, key] of Object.entries(keys)) {
    expect(await toldOf(machine, key), name).toEqual(expected[name]);
    expect((await addNode(machine, key)).body.code).toBe('nodes_not_allowed');
    expect((await sendEvent(machine, key, 'custom.other')).body.code).toBe('events_not_allowed');
    expect((await sendEvent(machine, key, 'custom.tested')).status).toBe(name === 'deploy' ? 201 : 403);
  }
  expect(await toldOf(machine, KEY)).toEqual(['events', 'results']);
  expect((await machine.request('/SKILL.md')).text).toContain('starts by itself on `custom.tested`');

  const builder = await connect(machine, { key: keys.build });
  const { nextResults } = (await builder.call('task_build', WAIT)).data;
  expect((await follow(builder, (await follow(builder, nextResults)).data.next)).data.text).toBe('built\n');
  expect((await builder.call('results', { action: 'add', node: { name: 'n' } })).isError).toBe(true);
  const deployer = await connect(machine, { key: keys.deploy });
  expect((await deployer.call('events', { send: 'custom.other' })).text).toMatch(/not_allowed.*custom\.tested/s);
  const sent = await deployer.call('events', { send: 'custom.tested' });
  expect((await follow(deployer, sent.data.next)).data.events[0].data.task).toBe('deploy');

  machine.writeSettings({ events: { offerTo: ['bot'] }, nodes: { offerTo: ['bot', 'API_KEY'] } });
  expect(await toldOf(machine, keys.bot)).toEqual(['events', 'results']);
  expect(await toldOf(machine, KEY)).toEqual(['results']);
  expect((await addNode(machine, keys.bot)).status).toBe(201);
  expect((await sendEvent(machine, keys.bot, 'custom.other')).status).toBe(201);
  expect((await addNode(machine, keys.plain)).status).toBe(403);
  // It still has the node of its run.
  expect(await toldOf(machine, keys.build)).toEqual(['results']);
});

test('the tool for events reads, waits and sends, within the limits of the routes', async () => {
  const machine = await serve({ exec: { allow: ['true'] }, events: { offerTo: '*', maxPerMinute: 5 } });
  const other = await connect(machine, { key: await operatorOf(machine).createKey('other'), sdk: 'older' });
  const client = await connect(machine);

  const start = await client.call('events', { type: 'job.finished', after: 'now' });
  expect(start.data.events).toEqual([]);
  const waiting = follow(client, start.data.next);
  const job = await client.call('exec', { args: ['true'], ...WAIT });
  expect((await waiting).data.events).toMatchObject([{ type: 'job.finished', data: { job: job.data.id } }]);

  const large = (n) => ({ send: 'custom.large', data: { n, text: 'x'.repeat(7000) }, idempotencyKey: `k${n}` });
  const ids = [];
  for (const n of [0, 1, 2, 3, 3]) ids.push((await client.call('events', large(n))).data.id);
  expect(new Set(ids).size).toBe(4);
  const page = await client.call('events', { type: 'custom.*' });
  const pages = [page, await follow(client, page.data.next)];
  expect(pages.map(({ data }) => data.events.map((event) => event.data.n))).toEqual([[0, 1, 2], [3]]);
  expect((await other.call('events')).data.events).toEqual([]);

  for (const [fields, code] of [
    [{ send: 'job.finished' }, 'invalid_field'],
    [{ type: 'jobs' }, 'invalid_field'],
    [{ type: 'custom.a', data: {} }, 'unexpected_field'],
    [{ after: '9'.repeat(16) }, 'invalid_query'],
    [{ send: 'custom.a', data: { text: 'x'.repeat(9000) } }, 'data_too_large'],
  ]) {
    expect((await client.call('events', fields)).code).toBe(code);
  }
  expect((await sendEvent(machine, KEY, 'custom.fifth')).status).toBe(201);
  expect((await client.call('events', { send: 'custom.sixth' })).code).toBe('rate_limited');
});

test('the tool for results adds, finds and deletes nodes, and reads the files that a job kept', async () => {
  const machine = new Machine();
  const settings = { exec: { allow: ['sh -c *'] }, files: { work: { path: machine.work } } };
  await machine.setUp(settings).start();
  const other = await connect(machine, { key: await operatorOf(machine).createKey('other'), sdk: 'older' });
  const client = await connect(machine);
  const results = (action, fields) => client.call('results', { action, ...fields });

  const children = Array.from({ length: 120 }, (_, score) => ({ name: `t${score}`, kind: 'test', data: { score } }));
  const node = { name: 'run', data: { log: 'x'.repeat(600) }, children };
  const { id, added } = (await results('add', { node, idempotencyKey: 'once' })).data;
  expect([added, (await results('add', { node: JSON.stringify(node), idempotencyKey: 'once' })).data.id]).toEqual([
    121,
    id,
  ]);
  const found = await results('find', { where: { kind: 'test', 'data.score__gt': 94 }, sort: '-data.score' });
  expect([found.data.count, found.data.nodes.length, found.data.nodes[0].path]).toEqual([25, 20, 'run/t119']);
  expect((await follow(client, found.data.next)).data.nodes.map(({ data }) => data.score)).toEqual([
    99, 98, 97, 96, 95,
  ]);
  const tree = (await results('tree', { id })).data;
  expect([tree.nodes.length, tree.truncated, tree.nodes[0].dataBytes]).toEqual([100, true, 610]);
  expect((await follow(client, tree.next)).data.count).toBe(120);

  const args = ['sh', '-c', 'seq 10000 > a.txt; printf "\\0\\1" > b.bin'];
  const job = (await client.call('exec', { args, artifacts: ['a.txt', 'b.bin'], parentNode: id, ...WAIT })).data;
  const kept = await follow(client, job.nextResults);
  expect(kept.data.node).toMatchObject({ id: job.node, parent: id, artifacts: [{ name: 'a.txt' }, { name: 'b.bin' }] });
  const page = (await follow(client, kept.data.next)).data;
  expect(page.text.length).toBeLessThanOrEqual(32_768);
  const lines = Array.from({ length: 10_000 }, (_, index) => `${index + 1}\n`);
  expect(page.text + (await follow(client, page.next)).data.text).toBe(lines.join(''));
  const binary = { id: job.node, artifact: 'b.bin' };
  expect((await results('read', { ...binary, encoding: 'base64' })).data.text).toBe('AAE=');
  expect(machine.audit().at(-1)).toMatchObject({ area: `node:${job.node}`, path: 'b.bin' });

  for (const [action, fields, code] of [
    ['read', binary, 'not_text'],
    ['read', { id: job.node, artifact: 'c' }, 'artifact_not_found'],
    ['get', {}, 'invalid_field'],
    ['delete', binary, 'unexpected_field'],
    ['find', { where: { score: 1 } }, 'invalid_filter'],
    ['find', { where: { data: { score: 1 } } }, 'invalid_field'],
    ['find', { cursor: 'x' }, 'invalid_query'],
    ['add', { node: { name: 'n', shared: true } }, 'invalid_field'],
  ]) {
    expect((await results(action, fields)).code, action).toBe(code);
  }
  expect((await client.call('exec', { args, cwd: '/', artifacts: ['x'] })).isError).toBe(true);
  for (const fields of [{ action: 'get' }, { action: 'tree' }, { action: 'delete' }, { action: 'read', ...binary }]) {
    expect((await other.call('results', { id, ...fields })).code).toBe('node_not_found');
  }
  expect((await other.call('results', { action: 'find' })).data.count).toBe(0);

  machine.writeSettings({ ...settings, nodes: { maxBytesPerKey: 100 } });
  expect((await results('add', { node: { name: 'n' } })).text).toMatch(/^node_quota_full.*"action":"delete"/s);
  expect((await results('delete', { id })).data.deleted).toBe(122);
});

test('the two tools stop at the door, as the routes do', async () => {
  const machine = await serve(FOR_ALL);
  const operator = operatorOf(machine);
  const revoked = await operator.createKey('revoked');
  await operator.revokeKey('revoked');
  const headers = { accept: 'application/json, text/event-stream' };
  const calls = { events: { send: 'custom.a' }, results: { action: 'add', node: { name: 'n' } } };
  for (const [key, settings, status] of [
    [null, FOR_ALL, 401],
    [revoked, FOR_ALL, 401],
    [KEY, { ...FOR_ALL, ip: { deny: '127.0.0.1' } }, 403],
  ]) {
    machine.writeSettings(settings);
    for (const [name, fields] of Object.entries(calls)) {
      const body = { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, arguments: fields } };
      expect((await machine.request('/mcp', { key, body, headers })).status).toBe(status);
    }
  }
  machine.writeSettings(FOR_ALL);
  expect((await machine.request('/api/events?type=custom.*,node.*')).body.events).toEqual([]);
});

test('a key with a queue sends a job to it, and reads what the host kept', async (context) => {
  const settings = { exec: { allow: ['sh -c *'] }, files: { work: { path: '~/work' } } };
  const { hub } = await startFleet(context, { hosts: { builder: { queues: ['build'], settings } } });
  const operator = operatorOf(hub);
  const key = await operator.createKey('agent', { hosts: '*' });
  const client = await connect(hub, { key });
  expect(await toldOf(hub, key)).toEqual(['events', 'results']);
  expect((await hub.request('/SKILL.md', { key })).text).toContain('Queues: `build`');
  expect((await client.call('list_hosts')).text).toContain('queue build: 0 waiting, 0 running, 1 of 1 hosts online');

  const job = await client.call('exec', {
    queue: 'build',
    args: ['sh', '-c', 'echo 7 > n'],
    artifacts: ['n'],
    ...WAIT,
  });
  expect(job.text).toMatch(/^exit code 0, .*on host builder\nits artifacts: results /);
  expect((await client.call('results', { action: 'read', id: job.data.node, artifact: 'n' })).data.text).toBe('7\n');
  const refused = await client.call('exec', { queue: 'build', args: ['true'], ...WAIT });
  expect(refused).toMatchObject({ isError: true, data: { message: expect.stringMatching(/^(> .*\n?)+$/) } });
  expect((await client.call('exec', { queue: 'biuld', args: ['true'] })).text).toContain('Did you mean build?');
  expect((await client.call('exec', { queue: 'build', args: ['true'], stdin: true })).code).toBe('invalid_field');

  const local = await operator.createKey('local');
  expect(await toldOf(hub, local)).toEqual([]);
  expect((await argumentsOf(await connect(hub, { key: local }))).exec).not.toContain('queue');
});
