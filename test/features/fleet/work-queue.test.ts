import { existsSync, readFileSync } from 'node:fs';
import { jetstreamManager } from '@nats-io/jetstream';
import { expect, test } from 'vitest';
import { brokerFiles } from '../../../src/features/fleet/broker/files.ts';
import { ECHO, Links, until } from '../../support/link.ts';
import { drain, NEVER, storedOffers, waitingJobs } from '../../support/work.ts';

test('the first queue turns JetStream on, and offers go to free hosts of their queue in turns', async (context) => {
  const links = await Links.start(context);
  const work = waitingJobs(links);
  const one = await links.join('one');
  const { accounts, store } = brokerFiles(links.files);
  expect(readFileSync(accounts, 'utf8')).not.toMatch(/jetstream/);
  expect(existsSync(store)).toBe(false);

  const gone = [];
  links.hub.on('offline', (host) => gone.push(host));
  links.roster.amend('one', { queues: ['a', 'b'] });
  await until(() => one.link.work.queues).toEqual(['a', 'b']);
  for (const id of ['a1', 'a2', 'a1', 'cancelled', 'a3', 'b1', 'b2', 'c1'])
    work.offer(id[0] === 'b' ? 'b' : id === 'c1' ? 'c' : 'a', id);
  await until(() => storedOffers(links)).toEqual({ stored: 7, pulled: 7 });
  work.withdraw('a', 'cancelled');
  await until(() => storedOffers(links)).toEqual({ stored: 6, pulled: 6 });

  const taken = [];
  for (const left of [5, 4, 3, 2, 1]) {
    const { queue, jobId, ack } = await one.link.work.next(NEVER);
    taken.push(jobId);
    work.withdraw(queue, jobId);
    ack();
    await until(() => storedOffers(links)).toEqual({ stored: left, pulled: left });
  }
  expect(taken).toEqual(['a1', 'b1', 'a2', 'b2', 'a3']);
  expect(gone).toEqual([]);

  // A slot that is no longer free gets nothing, and the offer stays.
  const slot = new AbortController();
  const abandoned = one.link.work.next(slot.signal);
  await links.hub.ask('one', ECHO, 0);
  slot.abort();
  await expect(abandoned).rejects.toThrow();
  work.offer('a', 'late');
  (await one.link.work.next(NEVER)).giveBack();
  expect((await one.link.work.next(NEVER)).jobId).toBe('late');
  work.withdraw('a', 'late');

  // Each free slot gets one, in order, and eight more are kept ready. Queue c still has its one.
  const slots = [1, 2, 3].map(() => one.link.work.next(NEVER));
  for (let index = 0; index < 12; index++) work.offer('a', `job-${index}`);
  expect((await Promise.all(slots)).map(({ jobId }) => jobId)).toEqual(['job-0', 'job-1', 'job-2']);
  await until(() => storedOffers(links)).toEqual({ stored: 13, pulled: 12 });
});

test("a host's certificate gives no way to JetStream, and a host that swallows offers loses none", async (context) => {
  const links = await Links.start(context);
  const work = waitingJobs(links);
  const greedy = await links.joinQueues('greedy', ['a']);
  const honest = await links.joinQueues('honest', ['a', 'b']);
  work.offer('b', 'b1');
  work.offer('b', 'b2');
  await until(() => storedOffers(links)).toEqual({ stored: 2, pulled: 2 });
  const hubConnection = await links.connectAs({ files: { ...links.files, credential: links.files.hubCredential } });
  const [stream] = await (await jetstreamManager(hubConnection)).streams.names().next();

  const raw = await links.connectAs(greedy);
  const heard = [];
  for (const subject of ['>', `${stream}.b`, '_INBOX.>', `ae.down.${honest.address}.*`]) {
    raw.subscribe(subject, { callback: (error, message) => error || heard.push(message.subject) });
  }
  const subjects = [
    `${stream}.a`,
    `${stream}.b`,
    `$JS.ACK.${stream}.a.1.2.2.1.0`,
    `$JS.ACK.${stream}.b.1.2.2.1.0`,
    `$JS.API.CONSUMER.MSG.NEXT.${stream}.b`,
    `$JS.API.STREAM.PURGE.${stream}`,
    `$JS.API.STREAM.DELETE.${stream}`,
  ];
  for (const subject of subjects) {
    raw.publish(subject, '', { reply: `ae.down.${greedy.address}.any` });
    raw.publish(`ae.up.${greedy.address}.any`, '', { reply: subject });
  }
  await raw.flush();
  await links.hub.ask('greedy', ECHO, 0);
  expect(await storedOffers(links)).toEqual({ stored: 2, pulled: 2 });
  expect(heard).toEqual([]);

  const swallowed = drain(work, greedy, { claims: false });
  work.offer('a', 'a1');
  await until(() => swallowed).toContain('a1');
  const got = drain(work, honest);
  await until(() => got.toSorted()).toEqual(['a1', 'b1', 'b2']);
  expect(new Set(swallowed)).toEqual(new Set(['a1']));
});
