import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { allowing, KEY, Machine } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

const SETTINGS = { ...allowing('true'), rateLimit: { max: 100_000 } };
const SOON = { timeout: 20_000 };
const TREE = {
  name: 'build',
  kind: 'build',
  data: { branch: 'main' },
  children: [
    { name: 'unit', kind: 'test', data: { score: 7 }, children: [{ name: 'one case' }] },
    { name: 'lint', kind: 'test', data: { score: 3 } },
  ],
};

const chain = (levels) => ({ name: 'level', ...(levels > 1 && { children: [chain(levels - 1)] }) });
const nested = (levels) => (levels > 0 ? { in: nested(levels - 1) } : 1);
const leaves = (count, data) => Array.from({ length: count }, () => ({ name: 'leaf', data }));
const refusalOf = ({ status, body }) => `${status} ${body.code}`;

function clientOf(machine, key) {
  const send = (path, options) => machine.request(`/api/nodes${path}`, { key, ...options });
  return {
    key,
    send,
    post: (body, headers) => send('', { body, headers }),
    add: async (body) => (await send('', { body })).body,
    find: async (query = '') => (await send(`?${query}`)).body,
    delete: (id) => send(`/${id}`, { method: 'DELETE' }),
  };
}

test('nodes are kept, searched and deleted, for each key apart', async () => {
  const machine = new Machine().setUp(SETTINGS);
  const operator = operatorOf(machine);
  const keys = [await operator.createKey('ann'), await operator.createKey('bob'), KEY];
  await machine.start();
  const [ann, bob, main] = keys.map((key) => clientOf(machine, key));
  const database = Database.open(machine.config('agent-exec.db'), MIGRATIONS);
  const created = () => database.all("SELECT * FROM events WHERE type = 'node.created'");
  const scene = { machine, operator, ann, bob, main, created, database };
  for (const check of [trees, apart, sharing, repeats, refusals, badSearches, bounds, commands, quota, age]) {
    await check(scene);
    for (const { id } of (await operator.call('GET', '/api/nodes?parent=null')).nodes) {
      await operator.call('DELETE', `/api/nodes/${id}`);
    }
  }
});

async function trees({ ann, created }) {
  const reply = await ann.post(TREE);
  const { added, ...top } = reply.body;
  expect([reply.status, added, reply.headers.get('location')]).toEqual([201, 4, `/api/nodes/${top.id}`]);
  expect(top).toEqual({
    ...{ id: top.id, name: 'build', path: 'build', parent: null, kind: 'build', data: { branch: 'main' } },
    ...{ artifacts: [], job: null, owner: expect.stringMatching(/^sha256:/), createdAt: expect.any(String) },
  });
  expect((await ann.send(`/${top.id}`)).body).toEqual(top);
  expect(created().map((row) => JSON.stringify(row))).toEqual([expect.stringContaining(top.id)]);
  for (const method of ['PUT', 'PATCH']) expect((await ann.send(`/${top.id}`, { method })).status).toBe(405);

  const [unit, lint] = (await ann.send(`/${top.id}/tree`)).body.children;
  expect(unit.children).toMatchObject([{ path: 'build/unit/one case', parent: unit.id, kind: 'node', data: {} }]);
  expect(await ann.find(`parent=${top.id}&data.score__gt=5`)).toMatchObject({ nodes: [{ id: unit.id }], count: 1 });
  expect((await ann.find('path=build/lint')).nodes).toMatchObject([{ id: lint.id }]);
  expect((await ann.find(`createdAt__gte=${top.createdAt}`)).count).toBe(4);
  for (const [operator, count] of Object.entries({ lt: 0, lte: 4, eq: 4, ne: 0, gte: 4, gt: 0 })) {
    expect((await ann.find(`createdAt__${operator}=${top.createdAt.slice(0, 10)}`)).count, operator).toBe(count);
  }

  const odd = await ann.add(`{"name":"odd","parent":"${lint.id}","data":{"__proto__":{"a":"\\u0000'"},"a__b":1}}`);
  expect(JSON.stringify(odd.data)).toBe(`{"__proto__":{"a":"\\u0000'"},"a__b":1}`);
  expect((await ann.find("data.__proto__.a=%00'&data.a__b__eq=1")).nodes).toMatchObject([{ path: 'build/lint/odd' }]);

  expect((await ann.delete(unit.id)).body).toEqual({ id: unit.id, deleted: 2 });
  expect((await ann.find()).nodes.map(({ name }) => name)).toEqual(['odd', 'lint', 'build']);
}

async function apart({ machine, operator, ann, bob, main }) {
  const job = (await machine.job(['true'], { start: false }, { key: ann.key })).body.id;
  const { id } = await ann.add({ ...TREE, job });
  expect((await ann.find(`job=${job}`)).nodes).toMatchObject([{ id }]);
  for (const other of [bob, main]) {
    const attempts = (at) => [
      other.send(`/${at}`),
      other.send(`/${at}/tree`),
      other.delete(at),
      other.post({ name: 'x', parent: at }),
    ];
    const [hers, none] = await Promise.all([id, 'node_0'].map((at) => Promise.all(attempts(at))));
    expect(hers.map(refusalOf)).toEqual(Array(4).fill('404 node_not_found'));
    expect(hers.map(({ text }) => text)).toEqual(none.map(({ text }) => text));
    expect(refusalOf(await other.post({ name: 'x', children: [{ name: 'y', job }] }))).toBe('404 job_not_found');
    for (const query of [
      '',
      `parent=${id}`,
      `job=${job}`,
      'data.score__gt=0&count=all',
      'name__ne=x&sort=data.score',
    ]) {
      expect(await other.find(query), query).toEqual({ nodes: [], count: 0, next: null });
    }
  }
  expect((await machine.request('/api/nodes', { key: null })).status).toBe(401);
  const note = await operator.call('POST', '/api/nodes', { name: 'note', parent: id });
  expect((await ann.send(`/${note.id}`)).body.owner).toMatch(/^sha256:/);
  expect((await operator.call('GET', '/api/nodes')).count).toBe(5);
}

async function sharing({ operator, ann, main }) {
  const shared = await operator.call('POST', '/api/nodes', { ...TREE, shared: true });
  const own = await operator.call('POST', '/api/nodes', { name: 'private' });
  await operator.call('POST', '/api/nodes', { name: 'later', parent: shared.id });
  expect((await ann.find()).nodes.map((node) => node.shared)).toEqual(Array(5).fill(true));
  expect([(await ann.send(`/${own.id}`)).status, (await main.send(`/${own.id}`)).status]).toEqual([404, 200]);
  for (const key of [ann, main]) {
    expect(refusalOf(await key.delete(shared.id))).toBe('403 node_read_only');
    expect(refusalOf(await key.post({ name: 'x', parent: shared.id }))).toBe('403 node_read_only');
    expect(refusalOf(await key.post({ name: 'x', shared: true }))).toBe('400 invalid_field');
  }
  const secret = operator.call('POST', '/api/nodes', { name: 'secret', parent: shared.id, shared: false });
  await expect(secret).rejects.toThrow('shared if its parent is');
}

async function repeats({ ann, bob, created }) {
  const header = { 'Idempotency-Key': 'once' };
  const before = created().length;
  const [first, again] = await Promise.all([ann.post(TREE, header), ann.post(TREE, header)]);
  expect(again.body).toEqual(first.body);
  expect([(await ann.find()).count, created().length]).toEqual([4, before + 1]);
  expect(refusalOf(await ann.post({ name: 'other' }, header))).toBe('422 idempotency_key_reused');
  expect((await bob.post(TREE, header)).body.id).not.toBe(first.body.id);
  await ann.delete(first.body.id);
  expect((await ann.post(TREE, header)).body).toMatchObject({ added: 4, id: expect.not.stringMatching(first.body.id) });
}

async function refusals({ ann, created }) {
  const top = await ann.add(chain(16));
  const before = created().length;
  const last = (child) => ({ name: 'top', children: [{ name: 'good' }, { name: 'bad', ...child }] });
  for (const [body, refusal] of [
    [{}, '400 invalid_field'],
    [[{ name: 'a' }], '400 invalid_field'],
    ...['', 'a/b', 'a\n', 'x'.repeat(201)].map((name) => [last({ name }), '400 invalid_field']),
    [last({ kind: 'two words' }), '400 invalid_field'],
    [last({ data: [1] }), '400 invalid_field'],
    [last({ children: [7] }), '400 invalid_field'],
    ['{"name":"a","data":{"n":1e999}}', '400 invalid_field'],
    [last({ artifacts: [{ name: 'a', size: 1, digest: 'sha256:0' }] }), '400 unexpected_field'],
    [chain(17), '400 tree_too_deep'],
    [chain(1500), '400 tree_too_deep'],
    [{ ...chain(16), parent: top.id }, '400 tree_too_deep'],
    [{ name: 'top', children: leaves(1000) }, '413 tree_too_large'],
    [{ name: 'top', children: leaves(11, { list: Array(1000).fill(0) }) }, '413 tree_too_large'],
    [last({ data: { text: 'x'.repeat(65_536) } }), '413 data_too_large'],
    [last({ data: { list: Array(1001).fill(0) } }), '413 data_too_large'],
    [last({ data: { ['x'.repeat(201)]: 1 } }), '413 data_too_large'],
    [last({ data: nested(9) }), '413 data_too_large'],
    [`{"name":"a","data":{"a":${'['.repeat(100_000)}${']'.repeat(100_000)}}}`, '413 data_too_large'],
  ]) {
    expect(refusalOf(await ann.post(body)), JSON.stringify(body)?.slice(0, 100)).toBe(refusal);
  }
  expect((await ann.add(last({ name: '' }))).error).toMatch(/^children\[1\]: name/);
  expect([(await ann.find()).count, created().length]).toEqual([16, before]);
  expect((await ann.post({ name: 'x'.repeat(200), data: nested(8) })).status).toBe(201);
}

async function badSearches({ ann }) {
  const eleven = Array.from({ length: 11 }, (_, n) => `data.f${n}=1`).join('&');
  const filters = ['score=1', 'data=1', 'data.n__like=1', 'data.n>5', 'data.n[gt]=5', 'data.n__gt=true', eleven];
  const dates = ['yesterday', '2026', '2026-13-45', '2026-02-31', '2026-01-31T25:00Z'].map((day) => `createdAt=${day}`);
  for (const query of [...filters, ...dates, 'kind=a&kind=b']) {
    expect(refusalOf(await ann.send(`?${query}`)), query).toBe('400 invalid_filter');
  }
  expect((await ann.find('data.n>5')).hint).toContain('data.score__gt=5');
  await ann.add(TREE);
  const ofAnotherSort = `sort=name&cursor=${(await ann.find('limit=1')).next}`;
  for (const query of [
    'sort=score',
    'sort=data.n+desc',
    'limit=0',
    'limit=1001',
    'cursor=x',
    'count=1',
    ofAnotherSort,
  ]) {
    expect(refusalOf(await ann.send(`?${query}`)), query).toBe('400 invalid_query');
  }
}

async function bounds({ ann, bob }) {
  const large = await ann.add({ name: 'large', children: leaves(10, { text: 'x'.repeat(60_000) }) });
  await ann.add({ name: 'more', parent: large.id, children: leaves(10, { text: 'y'.repeat(60_000) }) });
  const first = await ann.send('');
  expect(first.bytes.length).toBeLessThan(2 ** 20 + 1000);
  const second = await ann.find(`cursor=${first.body.next}`);
  expect(new Set([...first.body.nodes, ...second.nodes].map(({ id }) => id)).size).toBe(22);
  expect((await ann.send(`/${large.id}/tree`)).body.truncated).toBe(true);

  const { id } = await bob.add({ name: 'wide', children: leaves(999) });
  expect((await bob.send(`/${id}/tree`)).body).not.toHaveProperty('truncated');
  await bob.add({ name: 'leaf', parent: id, children: leaves(5) });
  expect((await bob.send(`/${id}/tree`)).body).toMatchObject({ truncated: true, children: { length: 999 } });
  expect(await bob.find('name=leaf')).toMatchObject({ nodes: { length: 50 }, count: 1000, countCapped: true });
  expect(await bob.find('name=leaf&kind=node')).toMatchObject({ count: 200, countCapped: true });
  expect((await bob.find('name=leaf&kind=node&count=all')).count).toBe(1005);
  expect((await bob.delete(id)).body.deleted).toBe(1006);
}

async function commands({ machine, ann }) {
  writeFileSync(join(machine.work, 'tree.json'), JSON.stringify(TREE));
  const { id } = (await machine.cli('node', 'add', '--file', 'tree.json', '--shared', '--data', '{"a":"\\u009b2J"}'))
    .json;
  const hers = await ann.add({ name: 'hers\u202e', kind: 'test', data: { score: 9 } });
  const remote = machine.spawn(['node', 'delete', id, '--url', machine.url], { env: { AGENT_EXEC_API_KEY: ann.key } });
  const [found, tree, got, gotHers, wrong] = await Promise.all([
    machine.cli('node', 'find', 'kind=test', 'data.score__gt=5', '--sort', '-data.score', '--text'),
    machine.cli('node', 'tree', id, '--text'),
    machine.cli('node', 'get', id, '--text'),
    machine.cli('node', 'get', hers.id, '--text'),
    machine.cli('node', 'find', 'score'),
    remote.closed,
  ]);
  expect(found.stdout).toMatch(/^ID .*\n.* hers\\u\{202e\} +\{"score":9\}\n.* build\/unit +\{"score":7\}\n$/);
  expect(tree.stdout).toMatch(/^build .*\n {2}unit .*\n {4}one case .*\n {2}lint /);
  expect(got.stdout).toContain('"a": "\\u{9b}2J"');
  expect(got.stdout).toMatch(/^owner +API_KEY, shared$/m);
  expect(gotHers.stdout).toMatch(/^owner +ann$/m);
  expect([wrong.code, wrong.json.error]).toEqual([1, expect.stringContaining('kind=test')]);
  expect(JSON.parse(remote.out).code).toBe('node_read_only');
  expect((await machine.cli('node', 'delete', id, '--text')).stdout).toBe('Deleted 4 nodes.\n');
}

async function quota({ machine, operator, ann, bob }) {
  machine.writeSettings({ ...SETTINGS, nodes: { maxBytesPerKey: '30kb', maxTotalBytes: '100kb' } });
  await operator.call('GET', '/status');
  const body = { name: 'big', data: { text: 'x'.repeat(20_000) } };
  const { id } = await ann.add(body);
  expect(await ann.add(body)).toMatchObject({ code: 'node_quota_full', hint: expect.stringMatching('maxBytesPerKey') });
  await ann.delete(id);
  expect((await ann.post(body)).status).toBe(201);
  for (let count = 0; count < 3; count++) await operator.call('POST', '/api/nodes', body);
  expect(await bob.add(body)).toMatchObject({ code: 'node_quota_full', hint: expect.stringMatching('maxTotalBytes') });
}

async function age({ machine, ann, database }) {
  const old = await ann.add(TREE);
  await ann.add({ name: 'all old', children: leaves(3) });
  database.run('UPDATE nodes SET created_at = created_at - 91 * 86400000');
  await ann.add({ name: 'young', parent: old.id });
  await machine.stop('SIGKILL');
  await machine.start();
  await expect.poll(async () => (await ann.find()).nodes.map(({ name }) => name), SOON).toEqual(['young', 'build']);

  machine.writeSettings({ ...SETTINGS, nodes: { keepFor: '1ms' } });
  await expect.poll(async () => (await ann.find()).count, SOON).toBe(0);
  for (const table of ['nodes', 'node_fields', 'node_attempts', 'node_usage']) {
    expect(database.all(`SELECT * FROM ${table}`), table).toEqual([]);
  }
}
