import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { freePorts } from './fleet.ts';
import { newAuthority, until } from './link.ts';
import { ROOT } from './machine.ts';
import { tempFolder } from './temp.ts';
import { needTool } from './tools.ts';

const page = readFileSync(join(ROOT, 'docs/fleet-nats.md'), 'utf8');

/**
 * Three servers with the manual's configuration. The reload command signals them one by one, as over SSH.
 * `cluster` goes into the hub's setup, and `startAll` waits for the hub to write the accounts.
 */
export async function prepareCluster(context, { hasJetStream = true } = {}) {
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
  const routes = await newAuthority();
  writeFileSync(join(folder, 'routes-ca.pem'), routes.certificate);
  writeFileSync(join(folder, 'route.pem'), await routes.credential('127.0.0.1', ['server', 'client']));

  const servers = new Map();
  const notePids = () => writeFileSync(join(folder, 'pids'), [...servers.values()].map(({ pid }) => pid).join(' '));
  const start = async (index) => {
    const config = /```text\n(# \/etc\/nats\/nats.conf.*?)```/s
      .exec(page)[1]
      .replaceAll('/etc/nats', folder)
      .replace('server_name: nats-1', `server_name: nats-${index + 1}`)
      .replace('/var/lib/nats', join(folder, `store-${index}`))
      .replace(/^jetstream .*/m, (line) => (hasJetStream ? line : ''))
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
  const startAll = async () => {
    await until(() => existsSync(join(folder, 'nats-accounts.conf'))).toBe(true);
    await Promise.all([0, 1, 2].map(start));
  };
  return { cluster: { urls, reload: [reload, '$HOME'] }, folder, startAll, start, kill };
}
