import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { through } from '../../doors/link/support.ts';
import { startFleet } from '../../support/fleet.ts';
import { operatorOf } from '../../support/operator.ts';
import { build, fetchArtifact, nodeOf, runTask, SHELL, storedIn } from './artifact-support.ts';

const SOON = { timeout: 30_000, interval: 30 };

test("a hub's keys have their own nodes on a host, and a queue's artifacts come to the hub", async (context) => {
  const script = 'head -c 1500000 /dev/urandom > dist/app.tgz; : > dist/empty; echo no > private';
  const task = (artifacts) => ({ args: ['sh', '-c', script], queue: 'build', artifacts });
  const hubSettings = {
    tasks: { build: task(['dist']), prying: task(['private']), vain: task(['dist/none']) },
    artifacts: { maxBytesPerKey: '2mb' },
  };
  const settings = { ...SHELL, files: { dist: { path: '~/work/dist' } }, nodes: { maxBytesPerKey: '30kb' } };
  const { hub, hosts } = await startFleet(context, {
    hubSettings,
    hosts: { builder: { queues: ['build'], settings } },
  });
  await nodesOnHost(hub, hosts.builder);
  await artifactsFromHost(hub, hosts.builder);
});

/** Together the keys have one share of its room. */
async function nodesOnHost(hub, builder) {
  const host = through(hub, 'builder');
  const key = await operatorOf(hub).createKey('other', { hosts: 'builder' });
  await operatorOf(hub).call('POST', '/keys/sync');
  for (const body of [{ name: 'private' }, { name: 'baseline', shared: true }]) {
    await operatorOf(builder).call('POST', '/api/nodes', body);
  }
  const namesAt = async (machine, options) =>
    (await machine.request('/api/nodes', options)).body.nodes.map((n) => n.name);

  const body = { name: 'mine', data: { text: 'x'.repeat(20_000) } };
  const added = await host.request('/api/nodes', { body });
  const { id } = added.body;
  expect(added.headers.get('Location')).toBe(`/hosts/builder/api/nodes/${id}`);
  expect(await namesAt(host)).toEqual(['mine', 'baseline']);
  expect(await namesAt(host, { key })).toEqual(['baseline']);
  expect(await namesAt(builder)).toEqual(['baseline', 'private']);
  expect(await namesAt(hub)).toEqual([]);
  expect((await host.request(`/api/nodes/${id}/tree`)).body.children).toEqual([]);
  for (const method of ['GET', 'DELETE']) {
    expect((await host.request(`/api/nodes/${id}`, { key, method })).body.code).toBe('node_not_found');
  }
  expect((await host.request('/api/nodes', { body: { name: 'x', shared: true } })).status).toBe(400);
  expect((await host.request('/api/nodes', { key, body })).body.code).toBe('node_quota_full');
  expect((await host.request(`/api/nodes/${id}`, { method: 'DELETE' })).body.deleted).toBe(1);
}

/** As far as the hub's key could read them there. */
async function artifactsFromHost(hub, builder) {
  const operator = operatorOf(hub);
  const ci = await operator.createKey('ci', { tasks: ['*'], hosts: '*' });

  expect((await runTask(hub, 'build')).hint).toContain('must exist before the job');
  mkdirSync(join(builder.work, 'dist'));
  const job = await runTask(hub, 'build', { key: ci });
  expect(await nodeOf(hub, job, { key: ci })).toMatchObject({
    job: job.id,
    data: { task: 'build', queue: 'build', host: 'builder', succeeded: true },
    artifacts: [{ name: 'dist/app.tgz' }, { name: 'dist/empty', size: 0 }],
  });
  const { bytes } = await fetchArtifact(hub, job, 'dist/app.tgz', { key: ci });
  expect(bytes.equals(readFileSync(join(builder.work, 'dist/app.tgz')))).toBe(true);

  expect(await runTask(hub, 'prying')).toMatchObject({ state: 'failed', reason: 'artifacts_not_allowed' });
  expect((await runTask(hub, 'vain')).artifactError).toMatch(/host builder says: no file matches/);
  expect((await runTask(hub, 'build', { key: ci })).artifactError).toContain('artifacts.maxBytesPerKey');
  await vi.waitFor(() => expect(storedIn(builder)).toEqual([]), SOON);

  const send = async (name, files) => {
    const key = await operator.createKey(name, { allow: ['sh -c *'], hosts: '*', files });
    return build(hub, 'true', ['dist/empty'], { key, queue: 'build' });
  };
  expect((await send('without')).reason).toBe('artifacts_not_allowed');
  expect((await send('with', ['dist'])).node).toMatch(/^node_/);
  expect(hub.audit().findLast(({ area }) => area)).toMatchObject({
    event: 'relayed',
    keyName: 'with',
    area: 'dist',
    path: 'empty',
  });

  // A job that is sent to one host keeps its node there.
  const body = { args: ['sh', '-c', 'echo here > dist/a'], artifacts: ['dist/a'], wait: 55_000 };
  const { node } = (await hub.request('/hosts/builder/api/jobs', { body })).body;
  const path = `/hosts/builder/api/nodes/${node}/artifacts/dist/a`;
  const { text, headers } = await hub.request(path);
  expect([text, headers.get('Content-Disposition')]).toEqual(['here\n', expect.stringMatching(/^attachment/)]);
  expect((await hub.request(path, { key: ci })).status).toBe(404);
  const database = Database.open(builder.config('agent-exec.db'), MIGRATIONS);
  expect(database.get('SELECT addresses FROM artifact_sets WHERE node = ?', node)).toEqual({ addresses: null });
}
