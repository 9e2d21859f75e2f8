import { expect, test } from 'vitest';
import { Contract } from '../../doors/http/openapi/contract.ts';
import { makeFleet, untilOnline } from '../../support/fleet.ts';
import { operatorOf } from '../../support/operator.ts';
import { withPlugins } from '../plugins/support.ts';

const LISTINGS = ['/skills', '/llms.txt', '/.well-known/agent-skills/index.json'];
const longName = (at) => `${'x'.repeat(60)}-${at}`;

test("a hub's guides, hints and OpenAPI lead a key with hosts to them, and tell no other key", async (context) => {
  const away = Array.from({ length: 8 }, (_, at) => [longName(at), { tags: { [longName(at)]: longName(at) } }]);
  const web = { tags: { role: 'web' }, settings: { exec: { allow: ['echo *'] } } };
  const { hub, hosts } = await makeFleet(context, { hosts: { 'web-1': web, ...Object.fromEntries(away) } });
  await Promise.all([hub.start(), hosts['web-1'].start()]);
  await untilOnline(hub, ['web-1']);
  const { json: shared } = await hub.cli('share', '--json', '--name', 'agent', '--hosts', 'role=web');
  expect(shared.prompt).toContain('You can run commands on my fleet of machines');
  const key = shared.apiKey;
  const local = await operatorOf(hub).createKey('local');

  // The guide's own requests work, and it names no host beyond the key's.
  const { text: guide } = await hub.request('/SKILL.md', { key });
  expect(guide).toContain('Hosts: `web-1`. Tags: `role=web`.');
  const first = await hub.request(/curl "\$URL([^"]+)"/.exec(guide)[1], { key });
  expect(first.body.hosts).toMatchObject([{ name: 'web-1', rules: { allow: expect.arrayContaining(['echo *']) } }]);
  const [, route, sample] = /`POST (\S+)` with `(.*?)`/.exec(guide);
  const run = await hub.request(route, { key, body: sample.replace('<command>', 'echo') });
  expect(run.body.groups).toMatchObject([{ hosts: ['web-1'], output: '<arg>\n' }]);
  expect((await hub.request('/SKILL.s.js', { key })).text).toContain('/api/fleet/runs');

  for (const path of ['/skills/fleet/SKILL.md', ...LISTINGS]) expect((await hub.request(path)).text).toContain('fleet');
  for (const path of ['/SKILL.md', '/SKILL.s.js', '/api']) {
    for (const other of [local, null]) expect((await hub.request(path, { key: other })).text).not.toMatch(/fleet|hub/);
  }
  expect((await hub.request('/api', { key })).text).toContain('/api/fleet/runs');
  const ofHost = (await hub.request('/hosts/web-1/SKILL.md', { key })).text;
  expect(ofHost).toContain(`curl "${hub.url}/hosts/web-1/api/exec"`);
  expect(ofHost).not.toMatch(/\$URL|fleet/);

  for (const [path, body, meant] of [
    ['/api/host', undefined, 'GET /api/hosts'],
    ['/api/hosts/web-1', undefined, 'GET /hosts/:name/SKILL.md'],
    ['/api/fleet/run', {}, 'POST /api/fleet/runs'],
    ['/api/exec', { args: ['echo', 'hi'] }, 'GET /api/hosts?rules=true'],
    ['/api/jobs/k3x9', undefined, 'put /hosts/<name> before'],
    ['/api/tasks/deploy/run', {}, 'GET /api/hosts?rules=true'],
    ['/api/exec', { hosts: '*', args: ['echo', 'hi'] }, 'POST /api/fleet/runs'],
    ['/api/jobs', { host: 'web-1', args: ['echo', 'hi'] }, 'POST /api/fleet/runs'],
  ]) {
    expect((await hub.request(path, { key, body })).body.hint, path).toContain(meant);
    expect((await hub.request(path, { key: local, body })).body.hint, path).not.toMatch(/fleet|\/hosts/);
  }
  // What the key's own rules refuse, no host would run.
  const narrow = await operatorOf(hub).createKey('narrow', { hosts: '*', allow: ['echo *'] });
  expect((await hub.exec(['ls'], { key: narrow })).body.hint).not.toContain('hosts');
  const refused = await hub.request('/api/fleet/runs', { key: narrow, body: { hosts: '*', args: ['ls'] } });
  expect(refused.body.hint).toContain('GET /api/hosts?rules=true');
  const piped = await hub.request('/api/fleet/runs', { body: { hosts: '*', args: ['ls'], pipe: [['sort']] } });
  expect(piped.body.hint).toContain('POST /hosts/<name>/api/jobs');
  // The hub itself allows this key nothing.
  const onlyHosts = (await hub.request('/SKILL.json', { key: narrow })).body;
  expect(onlyHosts.endpoint).toBe('GET /api/hosts?rules=true');
  expect(onlyHosts.lines).toContain('On the hub itself, your key can run no command.');

  const contract = new Contract((await hub.request('/openapi.json')).body);
  async function send(status, url, body) {
    const response = await hub.request(url, { body });
    expect(response.status, `${url} ${response.text.slice(0, 300)}`).toBe(status);
    contract.check(body ? 'POST' : 'GET', url, response);
  }
  const job = `/hosts/web-1/api/jobs/${(await hub.request('/hosts/web-1/api/jobs', { body: { args: ['echo', 'a'] } })).body.id}`;
  for (const url of ['/hosts/web-1/SKILL.md', '/hosts/web-1/openapi.json', job, `${job}/log`]) await send(200, url);
  await send(200, '/hosts/web-1/api/exec', { args: ['echo', 'hi'] });
  await send(403, '/hosts/web-1/api/exec', { args: ['ls'] });
  await send(404, '/hosts/none/SKILL.md');
  await send(503, `/hosts/${longName(0)}/api/exec`, { args: ['echo', 'hi'] });

  // With all that a guide can hold, it stays within its size.
  const names = Array.from({ length: 40 }, (_, at) => `name-number-${at}`);
  hub.writeSettings({
    exec: {
      allow: names.map((name) => ({ rule: `${name} *`, stdin: true, terminal: true, env: { accept: ['A'] } })),
      ask: names.map((name) => `ask-${name}`),
    },
    tasks: Object.fromEntries(names.map((name) => [name, { args: ['true'] }])),
    files: { work: { path: '~/work', write: true } },
  });
  const full = await hub.request('/SKILL.md');
  for (const title of ['Other machines', 'Jobs', 'Files', 'Tasks']) expect(full.text).toContain(`## ${title}`);
  expect(full.bytes.length).toBeLessThanOrEqual(5000);
});

test("a machine that is no hub has no fleet guide, and a plugin keeps the guide's name", async () => {
  const machine = await withPlugins({ fleet: { 'public/SKILL.md': '# Ships' } }).start();
  expect((await machine.request('/skills/fleet/SKILL.md')).text).toContain('# Ships');
  for (const path of ['/SKILL.md', '/api', ...LISTINGS])
    expect((await machine.request(path)).text).not.toContain('hub');
});
