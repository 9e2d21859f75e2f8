// A real hub for the measures of a fleet. Its hosts are enrolled by writing the files that `fleet join` leaves.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { BIN, configFolder, ECHO, findTool, freePort, MINIMAL_ENV, startOurs, until } from './harness.js';
import { bundleSources } from './sources.js';

const CERTIFICATE_LIFE_MS = 90 * 86_400_000;
const SOURCES = [
  'base/certificates/keys.ts',
  'base/store/database.ts',
  'features/fleet/authority/authority.ts',
  'features/fleet/folders.ts',
  'features/fleet/hub/roster.ts',
  'features/fleet/hub/setup.ts',
  'features/fleet/names.ts',
  'server/migrations.ts',
];

/** Makes each of the config folders a host of a new hub, and returns the hub's folder. */
export async function enrol(hostFolders, queuesOf = () => undefined) {
  const ours = await import(await bundleSources(...SOURCES));
  const folder = configFolder();
  const [port, pairingPort] = await Promise.all([freePort(), freePort()]);
  const authority = await ours.Authority.create(ours.hubFiles({ folder }), CERTIFICATE_LIFE_MS);
  const setup = { version: 1, address: '127.0.0.1', port, pairingPort, certificateLifeMs: CERTIFICATE_LIFE_MS };
  ours.writeHubSetup(ours.hubFiles({ folder }), setup);
  const enrolOne = async (hostFolder, index) => {
    const host = { name: `web-${index + 1}`, joinId: ours.newJoinId(), queues: queuesOf(index) };
    const files = ours.hostFiles({ folder: hostFolder });
    const key = ours.newPrivateKey();
    const membership = { version: 1, name: host.name, servers: [`127.0.0.1:${port}`], hubApproves: false };
    mkdirSync(files.folder, { recursive: true, mode: 0o700 });
    writeFileSync(files.credential, key + (await authority.signForHost(host, ours.publicKeyOf(key))), { mode: 0o600 });
    writeFileSync(files.trusted, authority.trusted);
    writeFileSync(files.membership, JSON.stringify(membership));
    return { ...host, tags: { role: 'web' }, joinedAt: Date.now(), expiresAt: Date.now() + CERTIFICATE_LIFE_MS };
  };
  const records = await Promise.all(hostFolders.map(enrolOne));
  const database = ours.Database.open(join(folder, 'agent-exec.db'), ours.MIGRATIONS);
  const roster = new ours.Roster(database);
  database.transaction(() => {
    for (const record of records) roster.add(record);
  });
  database.checkpoint();
  return folder;
}

export function startHub(folder) {
  return startOurs(folder, { PATH: `${MINIMAL_ENV.PATH}:${dirname(findTool('nats-server'))}` });
}

export async function countOnline({ folder }) {
  const call = get({ socketPath: join(folder, 'control.sock'), path: '/fleet/link', agent: false });
  const [response] = await once(call, 'response');
  return (await json(response)).hub?.online.length ?? 0;
}

export function untilOnline(hub, count) {
  return until(`${count} hosts are online`, async () => (await countOnline(hub)) >= count, 100);
}

/** Resolves to what the command printed. */
export async function aexec({ folder }, ...args) {
  const env = { ...MINIMAL_ENV, AGENT_EXEC_CONFIG_DIR: folder };
  return (await promisify(execFile)(process.execPath, [BIN, ...args], { env })).stdout;
}

export async function runByCli(hub, count) {
  const printed = await aexec(hub, 'fleet', 'run', '--on', 'role=web', '--', ...ECHO);
  const names = new Set(printed.match(/web-\d+/g));
  if (names.size !== count || !/^[^\n]*: exited 0\n {2}\| hi\nRun /.test(printed)) throw new Error(printed);
}

/** Resolves to the reply. */
export async function runByHttp(hub, count) {
  const run = await hub.call('/api/fleet/runs', { hosts: 'role=web', args: ECHO, wait: 60_000 });
  const [{ hosts, count: answered = hosts.length, output }] = run.groups;
  if (run.state !== 'succeeded' || answered !== count || output !== 'hi\n') throw new Error(JSON.stringify(run));
  return run;
}
