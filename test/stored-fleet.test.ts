// The private keys and tokens in these fixtures are throwaway ones: they were made for this test, and open nothing else.

import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { expect, test } from 'vitest';
import { readToken, writeToken } from '../src/features/fleet/joining/token.ts';
import { callTool, HandClient } from './doors/oauth/support.ts';
import { askControl, freePorts, hubMachine, untilOnline } from './support/fleet.ts';
import { HOUR_MS } from './support/joining.ts';
import { Machine, ROOT } from './support/machine.ts';
import { TlsMachine } from './support/tls.ts';

const STORED = join(ROOT, 'test/fixtures/stored');
const FLEETS = readdirSync(STORED).filter((name) => existsSync(join(STORED, name, 'hub')));

test.for(FLEETS)('a hub and a host written by %s open whole', async (version, context) => {
  const stored = JSON.parse(readFileSync(join(STORED, version, 'keys.json'), 'utf8'));
  const hub = hubMachine(context, {}, TlsMachine);
  const host = new Machine();
  cpSync(join(STORED, version, 'hub'), hub.folder, { recursive: true });
  cpSync(join(STORED, version, 'host'), host.folder, { recursive: true });
  const [port, pairingPort] = await freePorts(2);
  changeJson(hub, 'fleet/hub/hub.json', { port, pairingPort });
  changeJson(host, 'fleet/host/host.json', { servers: [`127.0.0.1:${port}`] });
  renewLifetimes(hub);
  await hub.start();
  await host.start();
  await untilOnline(hub, ['web-1']);
  const get = async (path, options) => (await hub.request(path, { key: stored.key, ...options })).body;

  expect(hub.pin).toBe(stored.pin);
  expect((await get('/api/hosts')).hosts).toMatchObject([{ name: 'web-1', tags: { role: 'web' } }]);
  const { runs } = await get('/api/fleet/runs');
  expect(runs).toMatchObject([{ state: 'succeeded' }]);
  expect((await get(`/api/fleet/runs/${runs[0].id}`)).groups).toMatchObject([
    { hosts: ['web-1'], exitCode: 0, output: 'everywhere é\n' },
  ]);

  const { jobs } = await get('/hosts/web-1/api/jobs');
  expect(jobs.map(({ args }) => args[1])).toEqual(['relayed', 'everywhere é']);
  expect((await get(`/hosts/web-1/api/jobs/${jobs[0].id}`)).output).toBe('relayed\n');
  expect((await hub.request('/hosts/web-1/api/jobs')).body.jobs).toMatchObject([{ args: ['echo', 'by API_KEY'] }]);
  const exec = (args, key = stored.key) => get('/hosts/web-1/api/exec', { key, body: { args } });
  expect((await exec(['echo', 'again'])).output).toBe('again\n');
  expect((await exec(['echo', 'again'], stored.localKey)).code).toBe('host_not_found');
  // The host's own rules allow it, but it joined with --allow.
  expect((await exec(['uname', '-s'])).code).toBe('command_not_allowed');

  expect((await callTool(hub, stored.accessToken)).text).toContain('echo *');
  const refreshed = await Object.assign(new HandClient(hub), { id: stored.clientId }).refresh(stored.refreshToken);
  expect((await callTool(hub, refreshed.body.access_token)).text).toContain('echo *');

  expect((await askControl(hub, '/fleet/invitations')).invitations).toMatchObject([{ uses: 2, used: 1 }]);
  const token = writeToken({ ...readToken(stored.token), port: pairingPort, expiresAt: Date.now() + HOUR_MS });
  const joined = await new Machine().setUp().cli('fleet', 'join', token, '--name', 'web-2', '--no-start', '--json');
  expect(joined.json).toMatchObject({ joined: true, tags: { role: 'web' } });

  if (!stored.builderKey) return;
  await expectResults(hub, stored);
  await expectWaitingWork(hub, stored.builderKey);
  await expectImportedTasks(hub);
});

async function expectResults(hub, { builderKey, localKey }) {
  const get = async (path, key = builderKey) => (await hub.request(path, { key })).body;
  expect((await get('/api/nodes?kind=test&data.score__gt=5')).nodes).toMatchObject([{ path: 'build-1/test-7' }]);
  expect((await get('/api/nodes', localKey)).nodes).toEqual([]);
  const [packed] = (await get('/api/nodes?name=pack')).nodes;
  expect((await hub.cli('node', 'get', packed.id, '--artifact', 'app.txt', '-o', '-')).stdout).toBe('packed é\n');

  const path = '/api/events?type=custom.*,task.*';
  expect((await get(path)).events).toMatchObject([
    { type: 'task.succeeded', data: { task: 'pack', node: packed.id } },
    { type: 'custom.tested', source: '/keys/builder', data: { commit: '4f2a91c' } },
  ]);
  expect((await get(path, localKey)).events).toEqual([]);
}

/** A job that waited for its host, and an event that waited for its task, each run once. */
async function expectWaitingWork(hub, key) {
  const outputsOf = async ({ jobs }, options) => {
    const ended = await Promise.all(jobs.map(({ id }) => hub.request(`/api/jobs/${id}?wait=55000`, options)));
    return ended.map(({ body }) => body.output);
  };
  const queued = (await hub.request('/api/jobs?queue=build', { key })).body;
  expect(await outputsOf(queued, { key })).toEqual(['waited\n', 'built\n']);

  const greetings = async () => outputsOf((await hub.request('/api/jobs?task=greet')).body);
  await expect.poll(greetings).toEqual(['second\n', 'first\n']);
}

async function expectImportedTasks(hub) {
  const { tasks } = (await hub.request('/api/tasks')).body;
  expect(tasks.slice(2)).toMatchObject([{ name: 'cat', description: 'A yearly note' }, { name: 'true' }]);
  expect((await hub.cli('task', 'run', 'cat', '--json')).json.output).toBe('from cron\n');
}

function changeJson(machine, name, changes) {
  machine.writeConfig(name, JSON.stringify({ ...JSON.parse(machine.readConfig(name)), ...changes }));
}

/** No setting makes these last for years, as the certificates and the jobs do. */
function renewLifetimes(hub) {
  const database = new Libsql(hub.config('agent-exec.db'));
  const soon = Date.now() + HOUR_MS;
  database.exec(`
    UPDATE fleet_runs SET ended_at = ${Date.now()};
    UPDATE fleet_invitations SET record = json_set(record, '$.expiresAt', ${soon});
    UPDATE oauth_grants SET expires_at = ${soon};
    UPDATE oauth_access_tokens SET expires_at = ${soon};`);
  database.close();
}
