import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { brokerFiles } from '../../../src/features/fleet/broker/files.ts';
import { hubFiles } from '../../../src/features/fleet/folders.ts';
import { startFleet, untilOnline } from '../../support/fleet.ts';
import { cable, ECHO, failureOf, Links, topic, until } from '../../support/link.ts';
import { isAlive } from '../../support/machine.ts';

test('both ends notice a cut link, and nothing that waited in it is acted on', async (context) => {
  const links = await Links.start(context);
  const { hub } = links;
  const way = await cable(links.servers[0]);
  const { link } = await links.join('far', [way.server]);
  await links.join('near');
  const acted = [];
  const ACT = topic('act');
  link.answer(ACT, (what) => acted.push(what));
  hub.answer(ACT, (_, what) => acted.push(what));
  let farEnd;
  link.acceptStreams(ACT, (_, stream) => {
    farEnd = stream;
  });
  const nearEnd = await hub.openStream('far', ACT, {});

  way.cut();
  const waiting = [hub.ask('far', ACT, 'down', 600_000), link.ask(ACT, 'up', 600_000), text(nearEnd), text(farEnd)];
  const failures = await Promise.all(waiting.map(failureOf));
  expect(failures.map(({ kind }) => kind)).toEqual(['silent', 'silent', 'silent', 'silent']);
  expect([hub.isOnline('far'), link.isOnline]).toEqual([false, false]);
  expect(await failureOf(hub.ask('far', ACT, 'meanwhile'))).toMatchObject({ kind: 'offline' });

  way.mend();
  await once(link, 'online');
  expect(await hub.ask('far', ECHO, 1)).toMatchObject({ request: 1 });
  expect(acted).toEqual([]);
  expect(links.log.filter((line) => line.includes('near'))).toEqual(['Host near is online.']);
});

test("a killed hub's broker is replaced at the next start, and a stop leaves none", async (context) => {
  const { hub } = await startFleet(context, { hosts: { web: {} } });
  const brokerPid = () => JSON.parse(readFileSync(brokerFiles(hubFiles(hub)).identity, 'utf8')).pid;
  const orphan = brokerPid();
  await hub.stop('SIGKILL');
  await hub.start();
  await untilOnline(hub, ['web']);
  expect(isAlive(orphan)).toBe(false);

  const second = brokerPid();
  await hub.stop('SIGKILL');
  await hub.cli('stop');
  expect(isAlive(second)).toBe(false);

  await hub.start();
  await untilOnline(hub, ['web']);
  const third = brokerPid();
  await hub.stop();
  await until(() => isAlive(third)).toBe(false);
});
