import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { startFleet, untilOnline } from '../../support/fleet.ts';
import { sha256 } from '../files/support.ts';
import { build, fetchArtifact, SHELL, storedIn, WORK } from './artifact-support.ts';

const SOON = { timeout: 45_000, interval: 30 };

test('artifacts reach the hub once, though the host and the hub are killed on the way', async (context) => {
  // The hub's hook holds the transfer at the second file.
  const hold = `read -r q; case "$q" in *'"path":"second"'*) touch held; until [ -e go ]; do sleep 0.02; done;; esac`;
  const hubSettings = {
    ...SHELL,
    queues: { lostAfter: '1s' },
    authHook: { args: ['sh', '-c', hold], timeoutMs: 60_000 },
  };
  const {
    hub,
    hosts: { builder },
  } = await startFleet(context, {
    hubSettings,
    hosts: { builder: { queues: ['build'], settings: WORK } },
  });
  const script =
    'echo ready; until [ -e finish ]; do sleep 0.02; done; echo 1 > first; head -c 3000000 /dev/urandom > second';
  const { id } = await build(hub, script, ['first', 'second'], { queue: 'build', wait: 0 });
  const job = async () => (await hub.request(`/api/jobs/${id}`)).body;
  await hub.request(`/api/jobs/${id}?until=ready&wait=55000`);

  await builder.stop('SIGKILL');
  writeFileSync(join(builder.work, 'finish'), '');
  await vi.waitFor(async () => expect((await job()).reason).toBe('lost'), SOON);
  await builder.start();
  await vi.waitFor(() => expect(existsSync(hub.config('held'))).toBe(true), SOON);
  expect(await job()).not.toHaveProperty('node');

  await hub.stop('SIGKILL');
  hub.writeConfig('go', '');
  await hub.start();
  await untilOnline(hub, ['builder']);
  await vi.waitFor(async () => expect(await job()).toMatchObject({ exitCode: 0, wasLost: true }), SOON);
  expect(await job(), 'it no longer says that its outcome is unknown').not.toHaveProperty('message');
  const { bytes } = await fetchArtifact(hub, await job(), 'second');
  expect(sha256(bytes)).toBe(sha256(readFileSync(join(builder.work, 'second'))));
  expect((await hub.request(`/api/nodes?job=${id}`)).body.count).toBe(1);
  await vi.waitFor(() => expect([storedIn(builder).length, storedIn(hub).length]).toEqual([0, 2]), SOON);
}, 120_000);
