import { expect, test } from 'vitest';
import { through } from '../../doors/link/support.ts';
import { startFleet } from '../../support/fleet.ts';
import { operatorOf } from '../../support/operator.ts';

test("a hub's keys have their own nodes on a host, and one share of its room", async (context) => {
  const { hub, hosts } = await startFleet(context, {
    hosts: { web: { settings: { nodes: { maxBytesPerKey: '30kb' } } } },
  });
  const web = through(hub, 'web');
  const key = await operatorOf(hub).createKey('other', { hosts: 'web' });
  await operatorOf(hub).call('POST', '/keys/sync');
  for (const body of [{ name: 'private' }, { name: 'baseline', shared: true }]) {
    await operatorOf(hosts.web).call('POST', '/api/nodes', body);
  }
  const namesAt = async (machine, options) =>
    (await machine.request('/api/nodes', options)).body.nodes.map((n) => n.name);

  const body = { name: 'mine', data: { text: 'x'.repeat(20_000) } };
  const { id } = (await web.request('/api/nodes', { body })).body;
  expect(await namesAt(web)).toEqual(['mine', 'baseline']);
  expect(await namesAt(web, { key })).toEqual(['baseline']);
  expect(await namesAt(hosts.web)).toEqual(['baseline', 'private']);
  expect(await namesAt(hub)).toEqual([]);
  expect((await web.request(`/api/nodes/${id}/tree`)).body.children).toEqual([]);
  for (const method of ['GET', 'DELETE']) {
    expect((await web.request(`/api/nodes/${id}`, { key, method })).body.code).toBe('node_not_found');
  }
  expect((await web.request('/api/nodes', { body: { name: 'x', shared: true } })).status).toBe(400);
  expect((await web.request('/api/nodes', { key, body })).body.code).toBe('node_quota_full');
  expect((await web.request(`/api/nodes/${id}`, { method: 'DELETE' })).body.deleted).toBe(1);
});
