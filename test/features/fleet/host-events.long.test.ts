import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Events } from '../../../src/features/events/events.ts';
import { EVENTS_SECTION } from '../../../src/features/events/settings.ts';
import { EventForwarder } from '../../../src/features/fleet/events/forwarder.ts';
import { HOST_EVENTS } from '../../../src/features/fleet/events/protocol.ts';
import { hostFiles } from '../../../src/features/fleet/folders.ts';
import { makeFleet, startFleet, untilOnline } from '../../support/fleet.ts';
import { ECHO, Links } from '../../support/link.ts';
import { allowing } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { crashAndRestart, read, run } from '../tasks/support.ts';
import { after, endsOf, eventsOf, noting, send } from '../tasks/triggers-support.ts';

const valuesAt = async (hub) => (await eventsOf(hub, 'custom.*')).map(({ source, data }) => `${source} ${data.n}`);

test("a host's events reach the hub once and in order, whichever of the two is killed", async (context) => {
  const { hub, hosts } = await startFleet(context, { hosts: { web: {} } });
  const sent = [];
  const sendSome = async (count) => {
    for (let left = count; left > 0; left--)
      await send(hosts.web, 'x', { n: sent.push(`/hosts/web ${sent.length + 1}`) });
  };
  for (const [victim, ms] of [
    [hosts.web, 0],
    [hub, 240],
    [hosts.web, 250],
  ]) {
    await sendSome(5);
    // It only varies the moment of the kill.
    await sleep(ms);
    await crashAndRestart(victim);
    await untilOnline(hub, ['web']);
  }
  await hub.stop('SIGKILL');
  await sendSome(120);
  await hub.start();
  await expect.poll(() => valuesAt(hub)).toEqual(sent);
});

test('a hub that is its own host has each event once more, and no echo of that', async (context) => {
  const { hub, hosts } = await makeFleet(context, { hosts: { self: {} } });
  cpSync(hostFiles(hosts.self).folder, hostFiles(hub).folder, { recursive: true });
  await hub.start();
  await untilOnline(hub, ['self']);
  const expected = [];
  for (const n of [1, 2, 3]) {
    await send(hub, 'x', { n });
    expected.push(`/key ${n}`, `/hosts/self ${n}`);
    await expect.poll(() => valuesAt(hub)).toEqual(expected);
  }
});

test('a hub that does not know of events is asked once, and gets them all after its upgrade', async (context) => {
  const links = await Links.start(context);
  const { link, files } = await links.join('web');
  const { database, logger } = links;
  const settings = { current: { settings: { events: EVENTS_SECTION.shape.events.parse({}) } } };
  const events = new Events({ database, settings, logger, redact: (text) => text });
  const raise = (id) => events.raise({ id, type: 'host.away', data: {}, audience: undefined });
  raise('before-joining');
  const forwarder = new EventForwarder({ database, events, logger, files, link });
  forwarder.open();
  onTestFinished(() => forwarder.close());
  const refusals = () => links.log.filter((line) => line.includes('host-events'));

  raise('one');
  await expect.poll(refusals).toHaveLength(1);
  raise('two');
  expect(await link.ask(ECHO, 'hi')).toEqual({ host: 'web', request: 'hi' });

  await links.hub.close();
  const received = [];
  links.openHub().answer(HOST_EVENTS, (_, batch) => {
    received.push(...batch.events.map(({ id }) => id));
    return {};
  });
  await expect.poll(() => received).toEqual(['one', 'two']);
  expect(refusals()).toHaveLength(1);
});

test("a key's build on a queue starts the hub's deploy once, with no trust in the host", async (context) => {
  const build = { args: ['echo', '{{value}}'], params: { value: {} }, queue: 'build' };
  const { hub } = await startFleet(context, {
    hubSettings: { tasks: { build, deploy: noting('deploy', after('build')) } },
    hosts: { builder: { queues: ['build'], settings: allowing('echo *') } },
  });
  const key = await operatorOf(hub).createKey('ci', { tasks: ['build'], hosts: 'builder' });
  await run(hub, 'build', { params: { value: 'abc' } }, { key });
  await expect.poll(() => eventsOf(hub, 'job.finished')).toHaveLength(2);
  expect([await endsOf(hub, 'deploy'), read(hub, 'deploy')]).toEqual([['exited'], 'abc\n']);
});
