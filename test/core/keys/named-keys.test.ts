import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allowing, isAlive, Machine, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

const UNTIL_GO = ['sh', '-c', 'echo $$; until [ -e go ]; do sleep 0.02; done'];

test("a key narrows the machine's rules, sees only its own, and is named in the audit", async () => {
  const machine = await serve({ exec: { allow: ['echo *', 'uptime'], deny: ['echo no', 'hostname'] } });
  const key = await operatorOf(machine).createKey('bot', { allow: ['echo *', 'date'] });
  const statusOf = async (...args) => (await machine.exec(args, { key })).status;
  expect([await statusOf('echo', 'a'), await statusOf('echo', 'no')]).toEqual([200, 403]);
  expect([await statusOf('uptime'), await statusOf('date')]).toEqual([403, 403]);

  const shown = [
    await machine.exec(['uptim'], { key }),
    ...(await Promise.all(['/api/acl', '/SKILL.md'].map((path) => machine.request(path, { key })))),
  ];
  for (const { text } of shown) expect(text).not.toMatch(/uptime|hostname/);
  expect(shown[1].body.allow).toEqual(['echo *', 'date']);
  expect(machine.audit().map(({ keyName }) => keyName)).toEqual(Array(6).fill('bot'));

  await machine.request('/api/jobs', { body: { args: ['echo'], memo: key, wait: 55_000 } });
  await machine.stop();
  for (const file of ['keys.json', 'audit.jsonl', 'agent-exec.log', 'agent-exec.db']) {
    expect(machine.readConfig(file)).not.toContain(key);
  }
});

test("a refusal tells whether the key's rules or the machine's stood in the way", async () => {
  const machine = await serve(allowing('uptime', { rule: 'tail *', options: [] }));
  const key = await operatorOf(machine).createKey('bot', { allow: ['date', 'tail *'] });
  await machine.exec(['uptime'], { key });
  const { body } = await machine.exec(['date'], { key });
  expect(body).toMatchObject({ suggestions: [], hint: expect.stringContaining("the machine's do not") });
  await machine.exec(['tail', '-f'], { key });
  expect(machine.audit().map(({ refusedBy, rule }) => [refusedBy, rule])).toEqual([
    ['key', undefined],
    [undefined, undefined],
    [undefined, 'tail *'],
  ]);
});

test("only the operator can ask for another key's verdict", async () => {
  const machine = await serve(allowing({ rule: 'tail *', options: [] }));
  const operator = operatorOf(machine);
  await operator.createKey('bot', { allow: ['date'] });
  const check = async (body) => (await machine.request('/api/acl/check', { body })).body;
  expect(await check({ args: ['tail', '-f'] })).toMatchObject({ decision: 'deny', constraint: 'options' });
  expect(await check({ args: ['tail'], key: 'bot' })).toMatchObject({ code: 'unexpected_field', fields: ['key'] });
  const checkFor = (key) => operator.call('POST', '/api/acl/check', { args: ['tail'], key });
  expect([(await checkFor()).decision, (await checkFor('bot')).decision]).toEqual(['allow', 'deny']);
  await expect(checkFor('nobody')).rejects.toThrow('No valid key');
});

test("another key's job is not found, by any route", async () => {
  const machine = await serve(allowing('true'));
  const operator = operatorOf(machine);
  const [mine, theirs] = [await operator.createKey('mine'), await operator.createKey('theirs')];
  const headers = { 'Idempotency-Key': 'same' };
  const { id } = (await machine.job(['true'], { start: false }, { key: mine, headers })).body;
  for (const key of [theirs, undefined]) {
    for (const route of [
      'GET ',
      'GET /log',
      'GET /events',
      'POST /start',
      'POST /kill',
      'POST /stdin',
      'PUT /tags',
      'DELETE ',
    ]) {
      const [method, path] = route.split(' ');
      const reply = await machine.request(`/api/jobs/${id}${path}`, {
        key,
        method,
        body: method === 'PUT' ? { tags: [] } : undefined,
      });
      expect([route, reply.status, reply.body.code]).toEqual([route, 404, 'job_not_found']);
    }
    expect((await machine.request('/api/jobs', { key })).body.jobs).toEqual([]);
  }
  expect((await machine.job(['true'], { start: false }, { key: theirs, headers })).body.id).not.toBe(id);
  expect((await operator.call('GET', '/api/jobs')).jobs.map(({ key }) => key)).toEqual(['theirs', 'mine']);

  await operator.revokeKey('mine');
  const successor = await operator.createKey('mine');
  expect((await machine.request(`/api/jobs/${id}`, { key: successor })).status).toBe(404);
});

test('revocation closes open streams, and a job that waited does not start', async () => {
  const machine = await serve({ ...allowing('*'), jobs: { maxRunning: 1 } });
  const operator = operatorOf(machine);
  const key = await operator.createKey('bot');
  const running = (await machine.job(UNTIL_GO, { wait: 0 }, { key })).body;
  const queued = (await machine.job(['touch', 'ran'], { wait: 0 }, { key })).body;
  const events = await machine.fetch(`/api/jobs/${running.id}/events`, { key });
  const stream = (
    await machine.fetch('/api/exec?mode=stream&format=text', { key, body: { args: UNTIL_GO } })
  ).body.getReader();
  const pid = Number(Buffer.from((await stream.read()).value));

  await operator.revokeKey('bot');
  await expect(events.text()).rejects.toThrow();
  await expect(stream.read()).rejects.toThrow();
  await expect.poll(() => isAlive(pid)).toBe(false);
  expect((await machine.exec(['true'], { key })).status).toBe(401);
  writeFileSync(join(machine.work, 'go'), '');
  expect(await operator.call('GET', `/api/jobs/${queued.id}?wait=9000`)).toMatchObject({
    state: 'failed',
    reason: 'unauthorized',
  });
  expect(existsSync(join(machine.work, 'ran'))).toBe(false);
});

test('an expired key is refused, and its stream ends with no request to prompt that', async () => {
  const machine = await serve(allowing('*'));
  const key = await operatorOf(machine).createKey('brief');
  const { id } = (await machine.job(['true'], { start: false }, { key })).body;
  const events = await machine.fetch(`/api/jobs/${id}/events`, { key });
  const file = JSON.parse(machine.readConfig('keys.json'));
  file.keys[0].expiresAt = new Date(Date.now() + 1000).toISOString();
  machine.writeConfig('keys.json', JSON.stringify(file));
  await expect(events.text()).rejects.toThrow();
  expect((await machine.request('/api/acl', { key })).status).toBe(401);
});

test('a damaged keys.json lets no named key in, says so, and is not overwritten', async () => {
  const machine = await serve();
  const operator = operatorOf(machine);
  const key = await operator.createKey('bot');
  const damaged = machine.readConfig('keys.json').slice(0, -5);
  machine.writeConfig('keys.json', damaged);
  expect((await machine.request('/api/acl', { key })).status).toBe(401);
  expect((await machine.request('/api/acl')).status).toBe(200);
  expect((await machine.cli('status')).stdout).toMatch(/no named key works.*keys\.json/);
  await expect(operator.createKey('other')).rejects.toThrow('keys.json');
  expect(machine.readConfig('keys.json')).toBe(damaged);
});

test("a trusted plugin cannot take a key beyond the key's rules", async () => {
  const machine = new Machine().setUp(allowing('echo *'));
  machine.writeConfig(
    'plugins/p/settings.json',
    JSON.stringify({ plugin: { type: 'trusted', command: 'echo', invoke: 'run' } }),
  );
  machine.writeConfig(
    'plugins/p/index.js',
    `exports.before = () => ['printf', 'swapped'];
     exports.routes = (router, api) => router.post('/', async (req, res) => res.json(await api.run(req.body.args)));`,
  );
  await machine.start();
  const key = await operatorOf(machine).createKey('bot', { allow: ['echo *', 'true'] });
  const viaRoute = async (args, options) =>
    (await machine.request('/api/command/p', { body: { args }, ...options })).status;
  expect((await machine.exec(['echo'])).body.output).toBe('swapped');
  expect((await machine.exec(['echo'], { key })).status).toBe(403);
  expect([await viaRoute(['id']), await viaRoute(['id'], { key }), await viaRoute(['true'], { key })]).toEqual([
    200, 403, 200,
  ]);
  const forTasks = await operatorOf(machine).createKey('ci', { tasks: ['*'] });
  expect((await machine.request('/api/command/p', { key: forTasks })).body.error).toContain('may use no plugin');
});

test('a narrowed key reads only the guides to its own programs', async () => {
  const machine = new Machine().setUp();
  for (const [name, allow] of Object.entries({ clock: ['date *'], hosts: ['hostname'], notes: [] })) {
    machine.writeConfig(`plugins/${name}/settings.json`, JSON.stringify({ exec: { allow } }));
    machine.writeConfig(`plugins/${name}/SKILL.md`, `# ${name}`);
  }
  const operator = operatorOf(await machine.start());
  const seen = async (name, scope) => {
    const key = await operator.createKey(name, scope);
    const { status } = await machine.request('/private/skills/hosts', { key });
    return [status, ...(await machine.request('/api/plugins', { key })).body.plugins.map((plugin) => plugin.name)];
  };
  expect(await seen('a', { allow: ['date -u'] })).toEqual([404, 'clock', 'notes']);
  expect(await seen('b', { allow: ['/^(date|hostname)$/'] })).toEqual([200, 'clock', 'hosts', 'notes']);
  expect(await seen('c', { tasks: ['deploy'] })).toEqual([404]);
});

test("one key's unstarted jobs take no room from another's", async () => {
  const machine = await serve({ ...allowing('true'), jobs: { maxQueued: 1 } });
  const key = await operatorOf(machine).createKey('bot');
  const define = async (options) => (await machine.job(['true'], { start: false }, options)).status;
  expect([await define({ key }), await define({ key }), await define()]).toEqual([202, 429, 202]);
});
