import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { serverConfig } from '../../../src/features/fleet/broker/config.ts';
import { brokerFiles } from '../../../src/features/fleet/broker/files.ts';
import { findBroker } from '../../../src/features/fleet/broker/find-broker.ts';
import { endOrphan } from '../../../src/features/fleet/broker/orphan.ts';
import { ECHO, failureOf, Links, until } from '../../support/link.ts';
import { isAlive } from '../../support/machine.ts';

test('a broker that is missing or too old, or that a command could have written, is not used', async (context) => {
  const links = await Links.prepare(context);
  const folder = join(links.home, 'bin');
  mkdirSync(folder);
  writeFileSync(join(folder, 'nats-server'), '#!/bin/sh\necho nats-server: v2.8.4\n', { mode: 0o755 });
  const { current } = links.settings;
  expect((await failureOf(findBroker(links.context, current))).message).toMatch(
    /is 2\.8\.4; .*apt install nats-server/,
  );

  const policy = { ...current.policy, home: links.home, protectedFolders: [links.context.paths.folder] };
  const findOutside = (...paths) => {
    const workspaces = Object.fromEntries(paths.map((path, index) => [`w${index}`, { path, write: true }]));
    return findBroker(links.context, { ...current, policy, settings: { ...current.settings, workspaces } });
  };
  expect((await findOutside(folder)).file).not.toContain(links.home);
  expect((await failureOf(findOutside('/'))).message).toMatch(/none was found; .*apt install nats-server/);
});

test("it listens on loopback alone if the hub's address is loopback", () => {
  const listensOn = (address) => /^host: "(.*)"/m.exec(serverConfig({ address, port: 1 }, { folder: '/' }))[1];
  expect(['127.0.0.2', 'localhost', '::1', 'hub.example.com', '10.0.0.1'].map(listensOn)).toEqual([
    '127.0.0.2',
    '127.0.0.1',
    '::1',
    '0.0.0.0',
    '0.0.0.0',
  ]);
});

test('the hub says why its broker does not run or reload, starts it again, and ends it', async (context) => {
  const links = await Links.prepare(context);
  const files = brokerFiles(links.files);
  const squatter = createServer((socket) => socket.destroy()).listen(links.setup.port, '127.0.0.1');
  await once(squatter, 'listening');
  onTestFinished(() => void squatter.close());
  const hub = links.openHub();
  expect(await failureOf(hub.reload())).toMatchObject({ status: 503, message: expect.stringContaining('in use') });
  expect(hub.fault).toContain('address already in use');
  squatter.close();
  await until(() => hub.fault).toBeUndefined();

  const credential = readFileSync(links.files.brokerCredential);
  writeFileSync(links.files.brokerCredential, 'damaged');
  expect((await failureOf(hub.reload())).message).toContain('Failed to reload');
  writeFileSync(links.files.brokerCredential, credential);
  const { link } = await links.join('web');
  expect(hub.fault).toBeUndefined();

  process.kill(links.brokerPid, 'SIGKILL');
  await Promise.all([once(hub, 'offline'), once(link, 'online')]);
  expect(await hub.ask('web', ECHO, 1)).toMatchObject({ request: 1 });
  expect(readFileSync(files.log, 'utf8')).toContain('Server is ready');
  expect(readFileSync(files.log, 'utf8')).not.toMatch(/monitor/i);

  const knock = () => once(connect(links.setup.port, '127.0.0.1').end('not TLS\r\n').resume(), 'close').catch(() => {});
  await until(async () => {
    await Promise.all(Array.from({ length: 100 }, knock));
    return readFileSync(files.log, 'utf8').slice(-100);
  }).toContain('too many lines');

  const pid = links.brokerPid;
  await hub.close();
  expect([isAlive(pid), existsSync(files.identity), link.isOnline]).toEqual([false, false, false]);
  expect(links.log).toContain('The hub is not reached: the hub stopped.');

  // A process that has since been given the same pid is left alone.
  writeFileSync(files.identity, JSON.stringify({ pid: process.pid, startTime: 'earlier' }));
  await endOrphan(files);
  expect(existsSync(files.identity)).toBe(false);
});
