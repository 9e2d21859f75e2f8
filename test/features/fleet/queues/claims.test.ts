import { expect, onTestFinished, test } from 'vitest';
import { hostFiles } from '../../../../src/features/fleet/folders.ts';
import { NatsHostLink } from '../../../../src/features/fleet/link/host-link.ts';
import { CLAIM, NEWS } from '../../../../src/features/fleet/queues/protocol.ts';
import { makeFleet, untilOnline } from '../../../support/fleet.ts';
import { KEY } from '../../../support/machine.ts';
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
  const grants = [];
  link.answer(NEWS, ({ ticket }) => news[ticket].promise);
  onTestFinished(() => link.close());
  await link.open();
  return {
    async claim(job, ticket) {
      news[ticket] = {};
      news[ticket].promise = new Promise((resolve) => Object.assign(news[ticket], { resolve }));
      const grant = await link.ask(CLAIM, { job, ticket });
      grants.push(grant);
      return grant.kind;
    },
    grants,
    tell: (ticket, reply) => news[ticket].resolve(reply),
  };
}

test('the hub grants one claim for a job, to a host of its queue, and keeps only as much as its limits allow', async (context) => {
  const tasks = {
    prepare: { args: ['true'] },
    moved: { queue: 'test', args: ['true'] },
    check: { queue: 'test', args: ['make'], on: { event: 'task.succeeded', where: { task: 'prepare' } } },
  };
  const { hub, hosts, setup } = await makeFleet(context, {
    hubSettings: { jobs: { maxLogBytes: 100 }, queues: { maxWaiting: 4 }, tasks },
    hubEnv: { SECRET: 'only-the-hub-knows' },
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
  for (const secret of [KEY, 'only-the-hub-knows']) expect(JSON.stringify(b.grants)).not.toContain(secret);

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

  // A host that joins the queue later counts too, and a queue without hosts is nobody's.
  const changeQueues = (host, change) =>
    operatorOf(hub).call('POST', `/fleet/roster/${host}/tags`, { set: {}, remove: [], ...change });
  const early = await partial.send(['make'], { queue: 'test' });
  await changeQueues('b', { addQueues: ['test'] });
  expect(await other.claim(early.id, 't7')).toBe('gone');
  expect(await partial.get(early.id)).toMatchObject({ state: 'failed', reason: 'queue_not_found' });
  for (const host of ['a', 'b']) await changeQueues(host, { removeQueues: ['build'] });
  expect((await partial.send(['make'])).code).toBe('queue_not_found');

  // A run that was meant for a queue does not become the hub's own with its task.
  const moved = await jobs.task('moved', { wait: 0 });
  hub.writeSettings({ tasks: { moved: { args: ['true'] } } });
  expect(await other.claim(moved.id, 't8')).toBe('gone');
  expect(await jobs.get(moved.id)).toMatchObject({ reason: 'task_changed', startedAt: null });
});
