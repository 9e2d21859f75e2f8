import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { brokerFiles } from '../../../src/features/fleet/broker/files.ts';
import { ECHO, failureOf, Links, until } from '../../support/link.ts';
import { prepareCluster } from '../../support/nats-cluster.ts';

test("the operator's three servers carry the fleet through the loss of any one", async (context) => {
  const { cluster, folder, startAll, start, kill } = await prepareCluster(context);
  const links = await Links.prepare(context, { cluster });
  links.openHub();
  await startAll();
  await links.hub.reload();
  const { hub, servers } = links;
  expect(existsSync(brokerFiles(links.files).identity)).toBe(false);
  const reaches = (name) => until(() => hub.ask(name, ECHO, 1, 500).catch(String)).toEqual({ host: name, request: 1 });
  const pinned = [];
  for (const index of [0, 1, 2]) pinned.push(await links.join(`on-${index}`, [servers[index]]));
  await links.join('roaming');
  expect(links.log.filter((line) => line.includes('offline'))).toEqual([]);

  for (const lost of [0, 1, 2]) {
    await kill(lost);
    const survivors = [0, 1, 2].filter((index) => index !== lost).map((index) => `on-${index}`);
    for (const name of ['roaming', ...survivors]) await reaches(name);
    await links.join(`late-${lost}`);
    await start(lost);
    await reaches(`on-${lost}`);
  }

  for (const { record, link } of pinned) {
    links.roster.remove(record);
    await until(() => link.fault).toContain('does not know this machine');
  }

  writeFileSync(join(folder, 'broken'), '');
  await links.enrol('unlucky');
  expect((await failureOf(hub.reload())).message).toContain('ended with 3: no route to $HOME');
  expect(hub.fault).toContain('the reload command');
  await reaches('roaming');
});
