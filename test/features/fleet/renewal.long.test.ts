import { once } from 'node:events';
import { mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { publicKeyOf } from '../../../src/base/certificates/keys.ts';
import { Authority } from '../../../src/features/fleet/authority/authority.ts';
import { certificatesIn, fingerprintOf, readCertificate } from '../../../src/features/fleet/authority/certificates.ts';
import { hostFiles, hubFiles } from '../../../src/features/fleet/folders.ts';
import { readMembership } from '../../../src/features/fleet/host/membership.ts';
import { writeHubSetup } from '../../../src/features/fleet/hub/setup.ts';
import { HubClient } from '../../../src/features/fleet/joining/hub-client.ts';
import { AUTHORITY } from '../../../src/features/fleet/joining/protocol.ts';
import { readToken } from '../../../src/features/fleet/joining/token.ts';
import { NatsHostLink } from '../../../src/features/fleet/link/host-link.ts';
import { HostRenewal } from '../../../src/features/fleet/renewal/host-renewal.ts';
import { RENEW, STANDING } from '../../../src/features/fleet/renewal/topics.ts';
import { askControl, makeFleet, startFleet, untilOnline } from '../../support/fleet.ts';
import { fleetChanges, invite, isListening } from '../../support/joining.ts';
import { allowing } from '../../support/machine.ts';

const echoing = { settings: allowing('echo *') };
const keyIn = (file) => publicKeyOf(readFileSync(file, 'utf8'));
const trustedBy = (host) => certificatesIn(host.readConfig('fleet/host/trusted.pem')).map(fingerprintOf);
const echoOn = async (hub, name) =>
  (await hub.request(`/hosts/${name}/api/exec`, { body: { args: ['echo', 'hi'] } })).body.output;

function linkParts(files) {
  const logger = { debug() {}, info() {}, warn() {}, error() {} };
  return { files, membership: readMembership(files), logger, context: { installation: { version: '0' } } };
}

test('certificates are renewed and the authority is replaced, while one host is away', async (context) => {
  const fleet = await makeFleet(context, {
    hosts: { near: echoing, away: echoing, gone: {} },
    setup: { certificateLifeMs: 36_000 },
  });
  const { hub, hosts, authority, records } = fleet;
  const { near, away } = hosts;
  const { hubCredential, brokerCredential } = hubFiles(hub);
  const [firstBrokerKey, firstKey] = [brokerCredential, hostFiles(near).credential].map(keyIn);
  await Promise.all([hub.start(), near.start()]);
  await untilOnline(hub, ['near']);

  const { fingerprint, lagging } = (await hub.cli('fleet', 'rotate', '--json')).json;
  expect(lagging).toEqual(['away', 'gone']);
  expect(trustedBy(near)).toEqual([fingerprint, authority.fingerprint]);
  const rotated = [hubCredential, hostFiles(near).credential].map((file) => ({ file, key: keyIn(file) }));
  expect(rotated[1].key).not.toBe(firstKey);

  // The host that was away meets a broker whose certificate has been renewed meanwhile.
  await expect.poll(() => keyIn(brokerCredential)).not.toBe(firstBrokerKey);
  await away.start();
  await expect.poll(async () => (await askControl(hub, '/fleet/rotation')).lagging).toEqual(['gone']);
  for (const { file, key } of rotated) await expect.poll(() => keyIn(file)).not.toBe(key);
  await expect.poll(() => hub.server.err).toContain('The certificate of gone was not renewed');
  expect(hub.server.err + near.server.err).not.toMatch(/near is offline|could not be renewed/);

  await hub.cli('fleet', 'revoke', 'gone');
  for (const host of [near, away]) await expect.poll(() => trustedBy(host)).toEqual([fingerprint]);
  for (const name of ['near', 'away']) await expect.poll(() => echoOn(hub, name)).toBe('hi\n');
  const listed = (await hub.cli('fleet', 'hosts', '--json')).json.hosts;
  expect(listed.map(({ expiresAt }) => Date.parse(expiresAt) > records[0].expiresAt)).toEqual([true, true]);
  expect(hub.server.err.match(/gone was not renewed/g)).toHaveLength(1);
  expect(fleetChanges(hub).at(-1)).toBe('drop the old authority, with 0 left behind');
});

test('a rotation outlasts kill -9, and a host that it leaves behind joins again', async (context) => {
  const { hub, hosts, records, setup } = await makeFleet(context, { hosts: { late: echoing } });
  const { late } = hosts;
  const files = hostFiles(late);
  late.writeConfig(
    'fleet/host/host.json',
    JSON.stringify({ ...readMembership(files), joinedThrough: `127.0.0.1:${setup.pairingPort}` }),
  );
  const [key] = late.readConfig('fleet/host/host.pem').split(/(?=-----BEGIN CERT)/);
  const brief = await new Authority(hubFiles(hub), -1000).signForHost(records[0], publicKeyOf(key));
  await hub.start();
  const stale = await invite(hub);
  expect((await hub.cli('fleet', 'rotate')).stderr).toContain('Withdrew 1 open invitation');
  expect(await isListening(setup.pairingPort)).toBe(false);
  const { token } = await invite(hub);
  expect(readToken(token).fingerprint).not.toBe(readToken(stale.token).fingerprint);

  await hub.stop('SIGKILL');
  await hub.start();
  expect(await isListening(setup.pairingPort)).toBe(true);
  expect((await hub.cli('fleet', 'rotate')).stderr).toContain('a rotation is under way');
  expect((await hub.cli('fleet', 'rotate', '--finish')).stderr).toContain('late would be cut off');
  const broker = hub.readConfig('fleet/hub/nats.identity');
  expect((await hub.cli('fleet', 'rotate', '--finish', '--yes')).stdout).toMatch(/left behind.*: late/);
  expect(hub.readConfig('fleet/hub/nats.identity')).not.toBe(broker);
  await late.start();
  await expect.poll(async () => (await askControl(late, '/fleet/link')).host?.fault).toContain('authority');

  writeFileSync(files.credential, key + brief);
  expect((await late.cli('fleet', 'join', token)).stderr).toMatch(/has run out.*fleet revoke late/);
  await hub.cli('fleet', 'revoke', 'late');
  expect(await late.cli('fleet', 'join', token)).toMatchObject({ code: 0 });
  expect(await echoOn(hub, 'late')).toBe('hi\n');
});

test('the overlap ends by itself', async (context) => {
  const { hub } = await makeFleet(context, { hosts: { away: {} } });
  await hub.start();
  await askControl(hub, '/fleet/rotation', { overlapMs: 200 });
  await expect.poll(() => certificatesIn(hub.readConfig('fleet/hub/trusted.pem'))).toHaveLength(1);
  expect(fleetChanges(hub).at(-1)).toBe('drop the old authority, with 1 left behind');
});

test('a renewal that fails is told, spoils nothing, and is tried again', async (context) => {
  const { hub, hosts, records } = await makeFleet(context, { hosts: { a: {} }, setup: { certificateLifeMs: 60_000 } });
  await hub.start();
  const files = hostFiles(hosts.a);
  const before = readCertificate(files.credential).serialNumber;
  const parts = linkParts(files);
  const link = new NatsHostLink(parts);
  const renewal = new HostRenewal({ ...parts, link });
  onTestFinished(() => {
    renewal.close();
    return link.close();
  });
  renewal.open();
  await link.open();
  await untilOnline(hub, ['a']);

  // A folder in the place of the draft stops even root from writing.
  const obstacle = `${files.credential}.${process.pid}.tmp`;
  mkdirSync(obstacle);
  const [[failure]] = await Promise.all([
    once(renewal, 'failed'),
    askControl(hub, '/fleet/rotation', { overlapMs: 60_000 }),
  ]);
  expect(failure).toMatchObject({
    host: 'a',
    expiresAt: records[0].expiresAt,
    message: expect.stringContaining('EISDIR'),
  });
  expect(readCertificate(files.credential).serialNumber).toBe(before);
  expect((await askControl(hub, '/fleet/rotation')).lagging).toEqual(['a']);
  rmdirSync(obstacle);
  await expect.poll(async () => (await askControl(hub, '/fleet/rotation')).lagging).toEqual([]);
  await expect.poll(() => renewal.fault).toBeUndefined();
});

test('a host whose certificate runs out while it is connected cannot renew it, and is cut off', async (context) => {
  const { hub, hosts, records, setup } = await makeFleet(context, { hosts: { stale: {}, fresh: echoing } });
  // The hub looks twenty times in a lifetime. The certificates that are made already last for months.
  writeHubSetup(hubFiles(hub), { ...setup, certificateLifeMs: 5000 });
  await Promise.all([hub.start(), hosts.fresh.start()]);
  const files = hostFiles(hosts.stale);
  const link = new NatsHostLink(linkParts(files));
  onTestFinished(() => link.close());
  await link.open();
  await untilOnline(hub, ['stale', 'fresh']);
  await expect.poll(() => link.isOnline).toBe(true);

  // In place of waiting, the host shows the hub a certificate that has just ended.
  const publicKey = keyIn(files.credential);
  const certificate = await new Authority(hubFiles(hub), -2000).signForHost(records[0], publicKey);
  await link.ask(STANDING, { certificate });
  await expect(link.ask(RENEW, { publicKey })).rejects.toThrow('certificate has run out');
  await expect.poll(() => link.fault).toContain('does not know this machine');
  expect((await askControl(hub, '/fleet/link')).hub.online).toEqual(['fresh']);
  expect(await echoOn(hub, 'fresh')).toBe('hi\n');
  await expect.poll(() => hub.server.err).toMatch(/stale was not renewed, and ran out .*fleet revoke stale/);
  expect(hub.server.err.match(/is cut off/g)).toHaveLength(1);
});

test('the pairing port tells an address that asks too often to wait', async (context) => {
  const { hub } = await startFleet(context);
  const client = await HubClient.meet(readToken((await invite(hub)).token));
  const knock = () =>
    client.send(AUTHORITY, {}).then(
      () => 'ok',
      (error) => error.code,
    );
  const outcomes = [];
  while (outcomes.length < 700 && outcomes.every((outcome) => outcome === 'ok')) {
    outcomes.push(...(await Promise.all(Array.from({ length: 10 }, knock))));
  }
  expect([...new Set(outcomes)].sort()).toEqual(['ok', 'rate_limited']);
  expect(outcomes.length).toBeGreaterThanOrEqual(300);
});
