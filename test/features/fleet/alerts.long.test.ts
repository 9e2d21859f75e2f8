import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { addAbsentHosts, manyHosts } from '../../support/absent-hosts.ts';
import { makeFleet, untilOnline } from '../../support/fleet.ts';
import { linesOf } from '../notify/rig.ts';

const SETTINGS = { notifiers: { log: { type: 'file', path: 'told.ndjson' } } };
const PATIENCE = { timeout: 60_000, interval: 100 };

const told = (machine) => (existsSync(machine.config('told.ndjson')) ? linesOf(machine, 'told.ndjson') : []);
const stories = (machine) => told(machine).map(({ type, data }) => `${type} ${data.holder ?? data.hosts}`);

test('an absence is told once, and its end too, though the hub is killed between them', async (context) => {
  const options = { hosts: { 'web-1': {} }, hubSettings: SETTINGS, setup: { awayAfterMs: 300 } };
  const { hub, hosts } = await makeFleet(context, options);
  await Promise.all([hub.start(), hosts['web-1'].start()]);
  await untilOnline(hub, ['web-1']);
  await hosts['web-1'].stop();
  await expect.poll(() => stories(hub), PATIENCE).toEqual(['host.away web-1']);
  await hub.stop('SIGKILL');
  await hub.start();
  await hosts['web-1'].start();
  await expect.poll(() => stories(hub).at(-1), PATIENCE).toBe('host.returned web-1');
  // After a crash a message may arrive twice, but it is made once.
  expect(new Set(told(hub).map(({ timestamp }) => timestamp)).size).toBe(2);
});

test('a hub that restarts tells only of the hosts that stay away, all in one message', async (context) => {
  const options = { hosts: { 'web-1': {} }, hubSettings: SETTINGS, setup: { awayAfterMs: 5000 } };
  const { hub, hosts } = await makeFleet(context, options);
  await Promise.all([hub.start(), hosts['web-1'].start()]);
  await untilOnline(hub, ['web-1']);
  await hub.stop();
  addAbsentHosts(hub, manyHosts(50));
  await hub.start();
  await expect.poll(() => told(hub), PATIENCE).toMatchObject([{ type: 'host.away', data: { hostCount: 50 } }]);
});

test('a certificate that a host cannot renew is told at that host and at the hub', async (context) => {
  const { hub, hosts } = await makeFleet(context, {
    hosts: { 'web-1': { settings: SETTINGS } },
    hubSettings: SETTINGS,
    setup: { certificateLifeMs: 2000, awayAfterMs: 300 },
  });
  await hosts['web-1'].start();
  await expect.poll(() => stories(hosts['web-1']), PATIENCE).toContain('certificate.failed host');
  await hosts['web-1'].stop();
  await hub.start();
  await expect.poll(() => stories(hub), PATIENCE).toContain('certificate.failed hosts');
  expect(told(hub)[0].data).toMatchObject({ hosts: ['web-1'], title: expect.stringContaining('host web-1') });
});
