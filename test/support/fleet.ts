import { once } from 'node:events';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished, vi } from 'vitest';
import { newPrivateKey, publicKeyOf } from '../../src/base/certificates/keys.ts';
import { Database } from '../../src/base/store/database.ts';
import { Authority } from '../../src/features/fleet/authority/authority.ts';
import { certificatesIn, expiryOf } from '../../src/features/fleet/authority/certificates.ts';
import { brokerFiles } from '../../src/features/fleet/broker/files.ts';
import { endOrphan } from '../../src/features/fleet/broker/orphan.ts';
import { hostFiles, hubFiles } from '../../src/features/fleet/folders.ts';
import { writeMembership } from '../../src/features/fleet/host/membership.ts';
import { Roster } from '../../src/features/fleet/hub/roster.ts';
import { writeHubSetup } from '../../src/features/fleet/hub/setup.ts';
import { newJoinId } from '../../src/features/fleet/names.ts';
import { MIGRATIONS } from '../../src/server/migrations.ts';
import { Machine } from './machine.ts';
import { needTool } from './tools.ts';

const NINETY_DAYS_MS = 90 * 86_400_000;

/**
 * A hub and its hosts with the files that `fleet init` and `fleet join` leave. No server is started.
 * Each of `hosts` is `name: { tags, queues, settings, dotEnv, env, allow, tasks, files, hubApproves }`.
 * `setup` replaces fields of hub.json, such as `certificateLifeMs`.
 */
export async function makeFleet(context, { hosts = {}, hubSettings, hubDotEnv, hubEnv, setup: chosen } = {}) {
  const hub = hubMachine(context, hubEnv).setUp(hubSettings, hubDotEnv);
  const [port, pairingPort] = await freePorts(2);
  const setup = { version: 1, address: '127.0.0.1', port, pairingPort, certificateLifeMs: NINETY_DAYS_MS, ...chosen };
  const authority = await Authority.create(hubFiles(hub), setup.certificateLifeMs);
  writeHubSetup(hubFiles(hub), setup);

  const machines = {};
  const records = [];
  for (const [name, options] of Object.entries(hosts)) {
    machines[name] = new Machine(options.env).setUp(options.settings, options.dotEnv);
    records.push(await makeHost(machines[name], { name, ...options }, { authority, setup }));
  }
  const database = Database.open(hub.config('agent-exec.db'), MIGRATIONS);
  const roster = new Roster(database);
  for (const record of records) roster.add(record);
  database.checkpoint();
  return { hub, hosts: machines, setup, authority, records };
}

/** The same, with every server started and every host online. */
export async function startFleet(context, options) {
  const fleet = await makeFleet(context, options);
  await Promise.all([fleet.hub, ...Object.values(fleet.hosts)].map((machine) => machine.start()));
  await untilOnline(fleet.hub, Object.keys(fleet.hosts));
  return fleet;
}

/** A machine with nats-server on its PATH, which ends with the test even if the server was killed. */
export function hubMachine(context, env, Kind = Machine) {
  const broker = needTool(context, 'nats-server');
  const hub = new Kind(env);
  mkdirSync(join(hub.home, 'bin'), { recursive: true });
  symlinkSync(broker, join(hub.home, 'bin', 'nats-server'));
  onTestFinished(async () => {
    if (hub.server?.exitCode === null && hub.server.signalCode === null) await hub.stop();
    if (!hub.server && existsSync(hub.config('agent-exec.identity'))) await hub.cli('stop');
    await endOrphan(brokerFiles(hubFiles(hub)));
  });
  return hub;
}

export function untilOnline(hub, names) {
  return vi.waitFor(
    async () => {
      const online = (await askControl(hub, '/fleet/link')).hub?.online;
      const missing = names.filter((name) => !online?.includes(name));
      if (missing.length > 0) throw new Error(`Not online: ${missing}. The hub said: ${hub.server?.err}`);
    },
    { timeout: 30_000, interval: 50 },
  );
}

/** A request on the control socket, which spares the process that a command would take. With `body`, it is a POST. */
export async function askControl(machine, path, body) {
  const call = { socketPath: machine.config('control.sock'), path, method: body ? 'POST' : 'GET', agent: false };
  const [response] = await once(request(call).end(body && JSON.stringify(body)), 'response');
  return JSON.parse(await text(response));
}

/**
 * Each port is left with a connection in TIME_WAIT. For a minute Linux then gives it to no one who asks for any port,
 * while a server that names it can still listen there.
 */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer((socket) => socket.end()).listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(ports.map((port) => once(connect(port, '127.0.0.1').resume(), 'close')));
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

async function makeHost(machine, { name, tags = {}, queues, allow, tasks, files: areas, hubApproves = false }, hub) {
  const { authority, setup } = hub;
  const files = hostFiles(machine);
  const joinId = newJoinId();
  const privateKey = newPrivateKey();
  const certificate = await authority.signForHost({ name, joinId }, publicKeyOf(privateKey));
  mkdirSync(files.folder, { recursive: true, mode: 0o700 });
  writeFileSync(files.credential, privateKey + certificate, { mode: 0o600 });
  writeFileSync(files.trusted, authority.trusted, { mode: 0o600 });
  const servers = setup.cluster?.urls ?? [`${setup.address}:${setup.port}`];
  writeMembership(files, { version: 1, name, servers, allow, tasks, files: areas, hubApproves });
  const expiresAt = expiryOf(certificatesIn(certificate)[0]);
  return { name, joinId, tags, queues, joinedAt: Date.now(), expiresAt, authority: authority.fingerprint };
}
