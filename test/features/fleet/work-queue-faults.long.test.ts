import { rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { brokerFiles } from '../../../src/features/fleet/broker/files.ts';
import { askControl, makeFleet, untilOnline } from '../../support/fleet.ts';
import { Links, until } from '../../support/link.ts';
import { prepareCluster } from '../../support/nats-cluster.ts';
import { drain, NEVER, storedOffers, waitingJobs, withStream } from '../../support/work.ts';

test('offers outlast a killed broker, a damaged store, a lost stream and reloads', async (context) => {
  const links = await Links.start(context);
  const work = waitingJobs(links);
  const host = await links.joinQueues('one', ['a']);
  const { store } = brokerFiles(links.files);
  const mishaps = {
    damaged() {
      rmSync(store, { recursive: true });
      writeFileSync(store, 'not a folder');
      process.kill(links.brokerPid, 'SIGKILL');
    },
    storeDeleted() {
      rmSync(store, { recursive: true });
      return links.join('later');
    },
    purged: () => withStream(links, (manager, { config }) => manager.streams.purge(config.name)),
    deleted: () => withStream(links, (manager, { config }) => manager.streams.delete(config.name)),
  };
  for (const [name, happen] of Object.entries(mishaps)) {
    const waiting = new Set(Array.from({ length: 9 }, (_, index) => `${name}-${index}`));
    for (const jobId of waiting) work.offer('a', jobId);
    await until(() => storedOffers(links)).toEqual({ stored: 9, pulled: 8 });
    await happen();
    while (waiting.size > 0) {
      const { jobId, ack } = await host.link.work.next(NEVER);
      waiting.delete(jobId);
      work.withdraw('a', jobId);
      ack();
    }
  }

  const ids = Array.from({ length: 1100 }, (_, index) => `job-${index}`);
  for (const id of ids) work.offer('a', id);
  await until(() => storedOffers(links)).toEqual({ stored: 1000, pulled: 8 });
  const got = drain(work, host);
  for (const name of ['x', 'y', 'z']) await links.join(name);
  await until(() => new Set(got).size, 40_000).toBe(ids.length);
  expect(links.hub.work.fault).toBeUndefined();
});

test('a host that never answers gets only so many offers, and they go on to another', async (context) => {
  const links = await Links.start(context);
  const work = waitingJobs(links);
  const [silent, honest] = [await links.joinQueues('silent', ['a']), await links.joinQueues('honest', ['a'])];
  const ids = Array.from({ length: 40 }, (_, index) => `job-${index}`);
  const slots = ids.map(() => silent.link.work.next(NEVER));
  for (const id of ids) work.offer('a', id);
  await slots[31];
  const got = drain(work, honest);
  await until(() => got.length).toBeGreaterThan(0);
  expect(got[0]).toBe('job-32');
  await until(() => got.some((id) => ids.indexOf(id) < 32), 40_000).toBe(true);
});

test("offers go on through the loss of the operator's leading server", { timeout: 180_000 }, async (context) => {
  const { cluster: servers, startAll, kill } = await prepareCluster(context);
  const links = await Links.prepare(context, { cluster: servers });
  links.openHub();
  await startAll();
  const work = waitingJobs(links);
  const got = drain(work, await links.joinQueues('one', ['a']));
  work.offer('a', 'before');
  await until(() => got, 60_000).toContain('before');
  const { config, cluster } = await withStream(links, (_, stream) => stream);
  expect(config.num_replicas).toBe(3);

  await kill(Number(cluster.leader.at(-1)) - 1);
  work.offer('a', 'after');
  await until(() => got, 90_000).toContain('after');
});

test("the operator's servers without JetStream are named as the fault, and carry all else", async (context) => {
  const { cluster, startAll } = await prepareCluster(context, { hasJetStream: false });
  const { hub, hosts } = await makeFleet(context, { setup: { cluster }, hosts: { one: { queues: ['a'] } } });
  await Promise.all([hub.start(), startAll()]);
  await hosts.one.start();
  await untilOnline(hub, ['one']);
  const fault = 'give each NATS server a "jetstream" block';
  await until(async () => (await askControl(hub, '/api/fleet/queues')).fault).toContain(fault);
  const told = await Promise.all([hub.cli('fleet', 'status'), hub.cli('fleet', 'queues'), hub.cli('doctor')]);
  for (const { stdout } of told) expect(stdout.replace(/\s+/g, ' ')).toContain(fault);
  expect((await hub.request('/api/fleet/queues')).body.fault).toBeUndefined();
  expect((await hub.request('/hosts/one/api/jobs')).body.jobs).toEqual([]);
});
