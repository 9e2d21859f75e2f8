import { expect, onTestFinished, test } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { HOST_EVENTS } from '../../../src/features/fleet/events/protocol.ts';
import { hostFiles } from '../../../src/features/fleet/folders.ts';
import { NatsHostLink } from '../../../src/features/fleet/link/host-link.ts';
import { makeFleet, untilOnline } from '../../support/fleet.ts';
import { failureOf } from '../../support/link.ts';
import { allowing } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { read, run } from '../tasks/support.ts';
import { endsOf, eventsOf, noting, runsOf, send, sendAsOperator, VALUE } from '../tasks/triggers-support.ts';

const fromHost = async (hub, name, type) =>
  (await eventsOf(hub, type)).filter(({ source }) => source === `/hosts/${name}`);

/** A host's end of the link, which sends whatever the test likes. */
async function bareLink(machine, { port }) {
  const logger = Object.fromEntries(['debug', 'info', 'warn', 'error'].map((level) => [level, () => {}]));
  const membership = { servers: [`127.0.0.1:${port}`] };
  const link = new NatsHostLink({
    files: hostFiles(machine),
    membership,
    context: loadSettingsContext(machine.env),
    logger,
  });
  onTestFinished(() => link.close());
  await link.open();
  await expect.poll(() => link.isOnline).toBe(true);
  return link;
}

test("a hub has its hosts' events, as much as they may tell, and they start only what names those hosts", async (context) => {
  const built = { event: 'task.succeeded', where: { task: 'build' } };
  const { hub, hosts, setup } = await makeFleet(context, {
    hubSettings: {
      notifiers: { file: { type: 'file', path: '~/work/notices' } },
      tasks: {
        build: noting('build'),
        deploy: noting('deploy', built),
        trusting: noting('trusting', { ...built, hosts: 'role=ci' }),
        asking: noting('asking', { ...built, hosts: 'role=ci' }, { ask: true }),
        shipping: noting('shipping', { event: 'custom.ship', params: VALUE, hosts: '*' }),
        paced: noting('paced', { event: 'custom.paced', hosts: '*', maxPerMinute: 1 }),
      },
    },
    hosts: {
      ci: {
        tags: { role: 'ci' },
        settings: { ...allowing('true'), tasks: { build: noting('build'), bad: { args: ['false'] } } },
      },
      rogue: {},
    },
  });
  const { ci } = hosts;
  await Promise.all([hub.start(), ci.start()]);
  await untilOnline(hub, ['ci']);
  const key = await operatorOf(hub).createKey('agent', { hosts: 'ci' });
  const other = await operatorOf(hub).createKey('other', { hosts: 'ci' });
  const local = await operatorOf(ci).createKey('local');
  const seenBy = async (key) => (await hub.request('/api/events?after=0', { key })).body.events;

  await send(ci, 'ship', { value: 'private' }, { key: local });
  await ci.job(['true'], { tags: ['private'], wait: 30_000 }, { key: local });
  await ci.job(['true'], { tags: ['private'], wait: 30_000 });
  await run(ci, 'bad');
  await run(ci, 'build', { params: { value: 'private' } }, { key: local });
  const relayed = await hub.request('/hosts/ci/api/jobs', {
    key,
    body: { args: ['true'], tags: ['mine'], wait: 30_000 },
  });
  await sendAsOperator(ci, 'ship', { value: 'public' });
  await expect.poll(() => read(hub, 'shipping')).toBe('public\n');

  expect(JSON.stringify(await eventsOf(hub))).not.toMatch(/private|"local"/);
  expect(await fromHost(hub, 'ci', 'job.finished')).toHaveLength(3);
  expect((await seenBy(key)).map(({ type, source, data }) => [type, source, data.job, data.tags])).toEqual(
    ['job.queued', 'job.started', 'job.finished'].map((type) => [type, '/hosts/ci', relayed.body.id, ['mine']]),
  );
  expect(await seenBy(other)).toEqual([]);
  await expect.poll(() => runsOf(hub, 'trusting')).toMatchObject([{ state: 'exited', key: 'host:ci' }]);
  await expect.poll(() => endsOf(hub, 'asking')).toEqual(['pending']);

  const link = await bareLink(hosts.rogue, setup);
  const forged = (cursor, more) => ({
    cursor,
    id: `id${cursor}`,
    type: 'task.succeeded',
    time: new Date().toISOString(),
    data: { task: 'build' },
    hasRun: true,
    ...more,
  });
  const agentId = hub.audit().find(({ keyName }) => keyName === 'agent').apiKeyId;
  const events = [
    forged(1, { source: '/hosts/ci', raisedBy: { kind: 'server' }, audience: 'main' }),
    forged(2, { type: 'custom.ship', data: { value: 'as a key' }, key: agentId }),
    forged(3, { type: 'no.such.type' }),
    forged(4, { data: { pad: 'x'.repeat(70_000) } }),
    forged(5, { data: JSON.parse(`${'{"a":'.repeat(40)}1${'}'.repeat(40)}`) }),
    forged(6, { time: 'soon' }),
    'junk',
    forged(7, { type: 'custom.ship', data: { value: 'rogue' } }),
  ];
  await link.ask(HOST_EVENTS, { events });
  await link.ask(HOST_EVENTS, { events });
  expect((await fromHost(hub, 'rogue')).map(({ id }) => id)).toEqual(['id1', 'id2', 'id7']);
  expect(await seenBy(key)).toHaveLength(3);
  await expect.poll(() => read(hub, 'shipping')).toBe('public\nrogue\n');

  // A host does not escape the pace with the times that it gives.
  const spread = [8, 9].map((day) => forged(day, { type: 'custom.paced', time: `2020-01-0${day}T00:00:00Z` }));
  await link.ask(HOST_EVENTS, { events: spread });
  await expect
    .poll(() => eventsOf(hub, 'trigger.refused'))
    .toContainEqual(expect.objectContaining({ data: expect.objectContaining({ reason: 'events_delayed' }) }));

  // The hub's own build comes after all of that, so nothing else is still to start.
  await run(hub, 'build');
  await expect.poll(() => runsOf(hub, 'deploy')).toMatchObject([{ state: 'exited' }]);
  expect((await runsOf(hub, 'deploy'))[0].key).toBeUndefined();
  expect(await runsOf(hub, 'trusting')).toHaveLength(1);
  expect(read(hub, 'notices')).not.toContain('task.failed');

  const flood = Array.from({ length: 50 }, () => link.ask(HOST_EVENTS, { events: Array(100).fill('junk') }));
  expect(await failureOf(Promise.all(flood))).toMatchObject({
    status: 429,
    message: expect.stringContaining('too many events'),
  });
  await Promise.allSettled(flood);
});
