import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { brokerFiles } from '../../../src/features/fleet/broker/files.ts';
import { freePorts } from '../../support/fleet.ts';
import { ECHO, failureOf, Links, newAuthority, until } from '../../support/link.ts';
import { ROOT } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';
import { needTool } from '../../support/tools.ts';

const page = readFileSync(join(ROOT, 'docs/fleet-nats.md'), 'utf8');

/** Three servers with the manual's configuration. The reload command signals them one by one, as over SSH. */
async function startCluster(context) {
  const folder = tempFolder();
  const ports = await freePorts(6);
  const [clientPorts, routePorts] = [ports.slice(0, 3), ports.slice(3)];
  const reload = join(folder, 'reload');
  const script = `cd ${folder}
if [ -e broken ]; then echo "no route to $1" >&2; exit 3; fi
cp "$AGENT_EXEC_NATS_ACCOUNTS" copy && mv copy nats-accounts.conf
for pid in $(cat pids); do kill -HUP $pid; sleep 0.1; done`;
  writeFileSync(reload, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  writeFileSync(join(folder, 'pids'), '');
  const urls = clientPorts.map((port) => `127.0.0.1:${port}`);
  const links = await Links.prepare(context, { cluster: { urls, reload: [reload, '$HOME'] } });
  const routes = await newAuthority();
  writeFileSync(join(folder, 'routes-ca.pem'), routes.certificate);
  writeFileSync(join(folder, 'route.pem'), await routes.credential('127.0.0.1', ['server', 'client']));
  links.openHub();
  await until(() => existsSync(join(folder, 'nats-accounts.conf'))).toBe(true);

  const servers = new Map();
  const notePids = () => writeFileSync(join(folder, 'pids'), [...servers.values()].map(({ pid }) => pid).join(' '));
  const start = async (index) => {
    const config = /```text\n(# \/etc\/nats\/nats.conf.*?)```/s
      .exec(page)[1]
      .replaceAll('/etc/nats', folder)
      .replace('0.0.0.0:4222', urls[index])
      .replace('0.0.0.0:6222', `127.0.0.1:${routePorts[index]}`)
      .replace(/nats-(\d)\.example\.com:6222/g, (_, number) => `127.0.0.1:${routePorts[number - 1]}`);
    writeFileSync(join(folder, `${index}.conf`), config);
    const server = spawn(needTool(context, 'nats-server'), ['-c', join(folder, `${index}.conf`)]);
    onTestFinished(() => void server.kill('SIGKILL'));
    let log = '';
    server.stderr.on('data', (bytes) => {
      log += bytes;
    });
    await until(() => log).toContain('Server is ready');
    servers.set(index, server);
    notePids();
  };
  const kill = async (index) => {
    servers.get(index).kill('SIGKILL');
    await once(servers.get(index), 'exit');
    servers.delete(index);
    notePids();
  };
  await Promise.all([0, 1, 2].map(start));
  await links.hub.reload();
  return { links, folder, start, kill };
}

test("the operator's three servers carry the fleet through the loss of any one", async (context) => {
  const { links, folder, start, kill } = await startCluster(context);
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
