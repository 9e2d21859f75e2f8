import { expect, test } from 'vitest';
import { Contract } from '../../../doors/http/openapi/contract.ts';
import { askControl, makeFleet, untilOnline } from '../../../support/fleet.ts';
import { outline, release, runsAt, STEP, startsOn } from './support.ts';

const TASKS = {
  greet: { args: ['echo', 'hello {{who}}'], params: { who: { type: 'string', enum: ['you'] } } },
  flaky: {
    args: ['sh', '-c', 'test -e tried || { touch tried; exit 1; }; echo second'],
    retry: { attempts: 2, delay: 0 },
  },
  slow: { args: ['sleep', '60'] },
};
const ALLOW = ['echo *', 'step', 'step *', 'own', 'sleep *'];
const web = (exec) => ({
  tags: { role: 'web' },
  settings: { exec: { allow: ALLOW, ...exec }, jobs: { maxRunning: 32 }, tasks: TASKS },
});

test('a fleet runs commands and tasks, and accounts for every host', async (context) => {
  const { hub, hosts } = await makeFleet(context, {
    hubSettings: { exec: { deny: ['echo secret'] }, rateLimit: { max: 100_000 } },
    hosts: {
      'web-1': web({ ask: ['echo ask'] }),
      'web-2': web({ deny: ['echo one'] }),
      away: { tags: { role: 'db' } },
    },
  });
  const { 'web-1': one, 'web-2': two } = hosts;
  for (const host of [one, two]) host.program('step', STEP);
  const [narrow, without, byTag] = await Promise.all([
    hub.cli('key', 'create', 'narrow', '--hosts', 'web-2', '--allow', 'echo *', '--json'),
    hub.cli('key', 'create', 'without', '--json'),
    hub.cli('key', 'create', 'by-tag', '--hosts', 'role=db', '--json'),
  ]).then((made) => made.map(({ json }) => json.key));
  await Promise.all([hub.start(), one.start(), two.start()]);
  await untilOnline(hub, ['web-1', 'web-2']);
  const contract = new Contract((await hub.request('/openapi.json')).body);
  const runs = runsAt(hub);
  async function send(status, request, options) {
    const [method, url] = request.split(' ');
    const response = await hub.request(url, { method, ...options });
    expect(response.status, `${request} ${response.text}`).toBe(status);
    contract.check(method, url, response);
    return response.body;
  }
  const post = (status, body, options) =>
    send(status, 'POST /api/fleet/runs', { body: { wait: 55_000, ...body }, ...options });

  // The list of hosts.
  const page = await send(200, 'GET /api/hosts?limit=2');
  expect(page.hosts).toEqual([
    { name: 'away', tags: { role: 'db' }, online: false, version: null, lastSeen: null },
    { name: 'web-1', tags: { role: 'web' }, online: true, version: expect.any(String), lastSeen: expect.any(String) },
  ]);
  expect(await send(200, `GET /api/hosts?cursor=${page.next}`)).toMatchObject({
    hosts: [{ name: 'web-2' }],
    next: null,
  });
  expect((await send(200, 'GET /api/hosts?rules=true&ping=true')).hosts).toMatchObject([
    { rules: null, roundTripMs: null },
    { rules: { ask: ['echo ask'] }, roundTripMs: expect.any(Number) },
    { rules: { allow: expect.arrayContaining(['own']) } },
  ]);
  expect((await send(200, 'GET /api/hosts?hosts=role=db')).hosts).toHaveLength(1);
  expect((await send(200, 'GET /api/hosts', { key: narrow })).hosts).toMatchObject([{ name: 'web-2' }]);
  expect((await send(200, 'GET /api/hosts', { key: without })).hosts).toEqual([]);

  // Groups, and the one id in all audit logs.
  const first = await post(200, { hosts: '*', args: ['echo', 'hi'] });
  expect(first).toMatchObject({ state: 'failed', counts: { succeeded: 2, offline: 1 }, next: null });
  expect(first.groups).toMatchObject([
    { hosts: ['away'], state: 'offline' },
    { hosts: ['web-1', 'web-2'], state: 'exited', exitCode: 0, output: 'hi\n', stderr: '' },
  ]);
  const eventsOf = (machine) =>
    machine.audit().flatMap(({ requestId, event }) => (requestId === first.id ? event : []));
  expect([hub, one, two].map(eventsOf)).toEqual([['relayed'], ['start', 'end'], ['start', 'end']]);
  expect(outline(await send(200, `GET /api/fleet/runs/${first.id}?hosts=web-2`))).toEqual({ 'web-2': 'exited 0' });
  const [refused] = (await post(200, { hosts: 'web-*', args: ['echo', 'one'] })).groups;
  expect(refused).toMatchObject({
    hosts: ['web-2'],
    state: 'refused',
    reason: 'command_denied',
    hint: expect.any(String),
  });

  // Outputs that differ only where the preview has its gap are not equal, and the whole is in the host's job.
  one.program('own', 'seq 1 20000');
  two.program('own', 'seq 1 20000 | sed s/^10000$/10001/');
  const long = await post(200, { hosts: 'web-*', args: ['own'] });
  expect(long.groups).toMatchObject([{ truncated: true }, { truncated: true }]);
  expect((await hub.request(`${long.groups[0].job.slice('GET '.length)}/log`)).text.split('\n')).toHaveLength(20_001);

  // What is refused at the hub reaches no host.
  const echo = { args: ['echo', 'no'] };
  expect((await post(404, { ...echo, hosts: 'role=cache' })).hint).toBe(
    'Hosts: away, web-1, web-2. Tags: role=db, role=web.',
  );
  expect((await post(404, { ...echo, hosts: 'web-1,wbe-2' })).hint).toContain('Did you mean web-2?');
  expect((await post(404, { ...echo, hosts: 'web-1' }, { key: narrow })).hint).not.toContain('web-1');
  await post(404, { ...echo, hosts: '*' }, { key: without });
  await post(403, { hosts: '*', args: ['step'] }, { key: narrow });
  await post(403, { hosts: '*', args: ['echo', 'secret'] });
  await post(413, { hosts: '*', args: ['echo', ...Array(3).fill('x'.repeat(100_000))] });
  for (const fields of [
    { hosts: undefined },
    { hosts: '' },
    { task: 'greet' },
    { args: undefined },
    { maxFailures: 1 },
  ]) {
    await post(400, { ...echo, hosts: '*', ...fields });
  }
  expect([...one.audit(), ...two.audit()].filter(({ argv }) => /no|secret|step|xxx/.test(argv))).toEqual([]);

  // A key has only its own runs.
  const own = await post(200, { hosts: '*', args: ['echo', 'mine'] }, { key: narrow });
  expect(outline(own)).toEqual({ 'web-2': 'exited 0' });
  expect((await send(200, 'GET /api/fleet/runs', { key: narrow })).runs).toMatchObject([{ id: own.id, key: 'narrow' }]);
  await send(404, `GET /api/fleet/runs/${first.id}`, { key: narrow });
  await send(404, `POST /api/fleet/runs/${first.id}/kill`, { key: narrow });

  // A host that leaves a key's reach stays in the key's runs, and its new tags stay hidden.
  const asByTag = { key: byTag };
  const old = `GET /api/fleet/runs/${(await post(200, { ...echo, hosts: '*' }, asByTag)).id}`;
  expect(outline(await send(200, `${old}?hosts=role=db`, asByTag))).toEqual({ away: 'offline' });
  await askControl(hub, '/fleet/roster/away/tags', { set: { role: 'vault' }, remove: [] });
  expect((await send(200, 'GET /api/hosts?hosts=role=vault')).hosts).toHaveLength(1);
  expect((await send(404, `${old}?hosts=role=vault`, asByTag)).hint).toBe('Hosts: away.');
  expect(outline(await send(200, `${old}?hosts=away`, asByTag))).toEqual({ away: 'offline' });

  // A repeat starts nothing.
  const headers = { 'Idempotency-Key': 'once' };
  const twins = await Promise.all(
    [1, 2].map(() => post(200, { hosts: ['web-1', 'web-2'], args: ['step'] }, { headers })),
  );
  expect(twins[0]).toEqual(twins[1]);
  await post(422, { hosts: 'web-1', args: ['step'] }, { headers });
  expect([one, two].map(startsOn)).toEqual([1, 1]);

  // Tasks, with their retries, and time limits.
  const tasks = await Promise.all([
    runs.start({ hosts: 'web-*', task: 'greet', params: { who: 'you' } }),
    runs.start({ hosts: 'web-*', task: 'greet', params: { who: 'me' } }),
    runs.start({ hosts: 'web-*', task: 'flaky' }),
    runs.start({ hosts: 'web-1', task: 'slow', timeoutMs: 50 }),
    runs.start({ hosts: 'web-1', args: ['sleep', '60'], timeoutMs: 50 }),
  ]);
  expect(tasks.map(({ groups }) => groups.map(({ output, reason }) => reason ?? output).join())).toEqual([
    'hello you\n',
    'invalid_param',
    'second\n',
    'timeout',
    'timeout',
  ]);

  // A roll waits for an approval, and stops at its failures.
  const asking = await post(202, { hosts: 'web-*', args: ['echo', 'ask'], batch: 1 });
  expect(asking).toMatchObject({ state: 'pending', next: `GET /api/fleet/runs/${asking.id}?wait=30000` });
  expect(outline(asking)).toEqual({ 'web-1': 'pending', 'web-2': 'waiting' });
  await one.cli('approve', asking.groups[0].job.split('/').at(-1));
  expect(outline(await runs.ended(asking.id))).toEqual({ 'web-1,web-2': 'exited 0' });
  one.program('own', 'exit 3');
  expect(outline(await runs.start({ hosts: 'web-*', args: ['own'], batch: 1, maxFailures: 1 }))).toEqual({
    'web-1': 'exited 3',
    'web-2': 'skipped max_failures',
  });

  // A kill stops what runs, and what has yet to start.
  const held = await post(202, { hosts: 'web-*', args: ['step', 'never'], batch: 1, wait: 0 });
  await expect.poll(() => startsOn(one)).toBe(2);
  const killed = await send(200, `POST /api/fleet/runs/${held.id}/kill?wait=55000`);
  expect(killed.state).toBe('killed');
  expect(outline(killed)).toEqual({ 'web-1': 'killed requested', 'web-2': 'skipped killed' });
  await send(409, `POST /api/fleet/runs/${held.id}/kill`);
  expect(startsOn(two)).toBe(1);

  // A key has a bounded number of runs under way, and a later batch meets the hub's rules anew.
  const open = [];
  for (let at = 0; at < 16; at++)
    open.push(await runs.start({ hosts: 'web-*', args: ['step', 'go'], batch: 1, wait: 0 }));
  expect((await post(429, { ...echo, hosts: '*' })).code).toBe('too_many_fleet_runs');
  await expect.poll(() => startsOn(one)).toBe(18);
  hub.writeSettings({ exec: { deny: ['step *'] }, rateLimit: { max: 100_000 } });
  release(one, 'go');
  for (const { id } of open) {
    expect(outline(await runs.ended(id))).toEqual({ 'web-1': 'exited 0', 'web-2': 'refused command_denied' });
  }

  // Equal rules are listed once.
  two.writeSettings(one.readConfig('settings.json'));
  const [, same] = (await send(200, 'GET /api/hosts?hosts=web-*&rules=true')).hosts;
  expect([same.sameRulesAs, same.rules]).toEqual(['web-1', undefined]);
});
