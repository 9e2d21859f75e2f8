import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { hostFiles } from '../../../src/features/fleet/folders.ts';
import { startFleet, untilOnline } from '../../support/fleet.ts';
import { until } from '../../support/link.ts';
import { isAlive } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { openStream, readRest, through } from './support.ts';

const settings = { exec: { allow: ['touch *', 'linger'], ask: ['touch *'] } };

async function prepare(context) {
  const { hub, hosts } = await startFleet(context, { hosts: { web: { settings } } });
  const host = hosts.web;
  host.program('linger', 'echo $$; exec sleep 600');
  const web = through(hub, 'web');
  const hostOperator = operatorOf(host);
  return {
    ...{ hub, host, web, hostOperator },
    ask: async (name, key) => (await web.job(['touch', name], {}, { key })).body.id,
    jobOf: (id) => hostOperator.call('GET', `/api/jobs/${id}`),
    hasRun: (name) => existsSync(join(host.work, name)),
  };
}

test('a job that waited on a host starts only if the hub still vouches for its key', async (context) => {
  const { hub, host, hostOperator, ask, jobOf, hasRun } = await prepare(context);
  const operator = operatorOf(hub);
  const revoked = await ask('revoked', await operator.createKey('revoked', { hosts: 'web' }));
  const kept = await ask('kept', await operator.createKey('kept', { hosts: 'web' }));
  const denied = await ask('denied');

  await host.stop();
  await operator.revokeKey('revoked');
  hub.writeSettings({ exec: { deny: ['touch denied'] } });
  await hub.stop();
  await host.start();
  for (const id of [revoked, kept, denied]) expect((await hostOperator.approve(id)).state).toBe('queued');
  const own = (await host.job(['touch', 'own'])).body;
  await hostOperator.approve(own.id);
  expect((await host.ended(own.id)).exitCode).toBe(0);
  expect(['revoked', 'kept', 'denied'].filter(hasRun)).toEqual([]);

  await hub.start();
  await untilOnline(hub, ['web']);
  await until(() => Promise.all([revoked, kept, denied].map(jobOf))).toMatchObject([
    { reason: 'unauthorized' },
    { exitCode: 0 },
    { reason: 'command_denied' },
  ]);
  expect(['revoked', 'kept', 'denied'].filter(hasRun)).toEqual(['kept']);
});

test("a hub that falls silent starts no job, and a host that leaves ends the hub's jobs and streams", async (context) => {
  const { hub, host, web, hostOperator, ask, jobOf, hasRun } = await prepare(context);
  const [early, late] = [await ask('early'), await ask('late')];
  hub.server.kill('SIGSTOP');
  try {
    // The lease is what is waited out here.
    await new Promise((resolve) => setTimeout(resolve, 5100));
    expect((await hostOperator.approve(early)).state).toBe('queued');
  } finally {
    hub.server.kill('SIGCONT');
  }
  await until(() => hasRun('early'), 40_000).toBe(true);

  await untilOnline(hub, ['web']);
  const { reader } = await openStream(web, ['linger']);
  rmSync(hostFiles(host).membership);
  await hostOperator.call('POST', '/fleet/sync');
  expect(JSON.parse(await readRest(reader))).toMatchObject({ code: 'host_lost' });
  await until(() => jobOf(late)).toMatchObject({ reason: 'unauthorized' });
  expect(hasRun('late')).toBe(false);
});

test("one key cannot fill a host's link, and its expiry and the host's revocation end what is open", async (context) => {
  const { hub, web, hostOperator, ask, jobOf, hasRun } = await prepare(context);
  const expiresAt = new Date(Date.now() + 15_000).toISOString();
  const key = await operatorOf(hub).createKey('brief', { hosts: 'web', expiresAt });
  const id = await ask('expired', key);
  const follow = () => web.fetch(`/api/jobs/${id}/events`, { key });
  const open = await Promise.all(Array.from({ length: 96 }, follow));
  expect(new Set(open.map(({ status }) => status))).toEqual(new Set([200]));
  expect((await follow()).status).toBe(429);
  const waiting = await ask('cut-off');
  await Promise.allSettled(open.map((response) => response.text()));
  await until(() => jobOf(id)).toMatchObject({ reason: 'unauthorized' });

  const { first, reader } = await openStream(web, ['linger']);
  expect((await hub.cli('fleet', 'revoke', 'web')).code).toBe(0);
  expect(JSON.parse(await readRest(reader))).toMatchObject({ code: 'host_lost' });
  await until(() => isAlive(Number(first.output))).toBe(false);
  expect((await hostOperator.approve(waiting)).state).toBe('queued');
  expect(['expired', 'cut-off'].filter(hasRun)).toEqual([]);
});
