import { expect, onTestFinished, test } from 'vitest';
import { hostFiles } from '../../../../src/features/fleet/folders.ts';
import { NatsHostLink } from '../../../../src/features/fleet/link/host-link.ts';
import { CLAIM, NEWS } from '../../../../src/features/fleet/queues/protocol.ts';
import { makeFleet, untilOnline } from '../../../support/fleet.ts';
import { operatorOf } from '../../../support/operator.ts';
import { jobsAt, keyOf } from './support.ts';

/** A host's end of the link with no server behind it, so that the test chooses what it claims and says. */
async function standIn(machine, { address, port }) {
  const logger = { debug() {}, info() {}, warn() {}, error() {} };
  const context = { installation: { version: '0.0.0' } };
  const link = new NatsHostLink({
    files: hostFiles(machine),
    membership: { servers: [`${address}:${port}`] },
    context,
    logger,
  });
  const news = {};
  link.answer(NEWS, ({ ticket }) => news[ticket].promise);
  onTestFinished(() => link.close());
  await link.open();
  return {
    async claim(job, ticket) {
      news[ticket] = {};
      news[ticket].promise = new Promise((resolve) => Object.assign(news[ticket], { resolve }));
      return (await link.ask(CLAIM, { job, ticket })).kind;
    },
    tell: (ticket, reply) => news[ticket].resolve(reply),
  };
}

test('the hub grants one claim for a job, to a host of its queue, and keeps only as much as its limits allow', async (context) => {
  const tasks = {
    prepare: { args: ['true'] },
    check: { queue: 'test', args: ['make'], on: { event: 'task.succeeded', where: { task: 'prepare' } } },
  };
  const { hub, hosts, setup } = await makeFleet(context, {
    hubSettings: { jobs: { maxLogBytes: 100 }, queues: { maxWaiting: 4 }, tasks },
    hosts: { a: { queues: ['build'] }, b: { queues: ['build'] }, other: { queues: ['test'] } },
  });
  await hub.start();
  const [a, b, other] = await Promise.all(Object.values(hosts).map((host) => standIn(host, setup)));
  await untilOnline(hub, Object.keys(hosts));
  const jobs = jobsAt(hub);

  const { id } = await jobs.send(['make']);
  expect(await other.claim(id, 't0')).toBe('later');
  expect(await a.claim('unknown', 't0')).toBe('gone');
  const grants = await Promise.all([a.claim(id, 't1'), a.claim(id, 't2')]);
  expect(grants).toEqual(['granted', 'gone']);
  expect(await b.claim(id, 't3')).toBe('gone');

  a.tell('t1', { kind: 'never-started' });
  await expect.poll(async () => (await jobs.get(id)).state).toBe('queued');
  expect(await b.claim(id, 't4')).toBe('granted');
  const end = { state: 'exited', exitCode: 0, message: 'm'.repeat(9000) };
  const stdout = Buffer.alloc(5000, 'x').toString('base64');
  b.tell('t4', { kind: 'job', job: 'j', isHeld: false, stdout, stderr: stdout, isCut: false, end });
  const ended = await jobs.ended(id);
  expect(ended).toMatchObject({ state: 'exited', host: 'b', outputBytes: 100, stderrBytes: 0 });
  expect(ended.message).toHaveLength(2000);
  expect(await a.claim(id, 't5')).toBe('gone');

  // The operator's `on` needs no hosts of the key behind the event.
  await jobsAt(hub, await keyOf(hub, 'near', { tasks: ['prepare'] })).task('prepare');
  await expect
    .poll(async () => (await operatorOf(hub).call('GET', '/api/jobs?queue=test')).jobs)
    .toMatchObject([{ task: 'check', state: 'queued' }]);

  // One key cannot fill a queue, a key must reach all of its hosts, and a key's jobs end with it.
  const ci = jobsAt(hub, await keyOf(hub, 'ci', { hosts: 'a,b' }));
  const sent = [];
  for (let count = 0; count < 4; count++) sent.push(await ci.send(['make']));
  expect(sent.map(({ state, code }) => state ?? code)).toEqual(['queued', 'queued', 'queued', 'too_many_queued_jobs']);
  expect((await jobs.send(['make'])).state).toBe('queued');
  const partial = jobsAt(hub, await keyOf(hub, 'partial', { hosts: 'a,other' }));
  expect(await partial.send(['make'])).toMatchObject({ code: 'queue_not_found', queues: ['test'] });
  await operatorOf(hub).revokeKey('ci');
  expect(await a.claim(sent[0].id, 't6')).toBe('gone');
  await expect
    .poll(() => operatorOf(hub).call('GET', `/api/jobs/${sent[1].id}`))
    .toMatchObject({ reason: 'unauthorized' });
});
