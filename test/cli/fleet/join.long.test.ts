import { existsSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Authority } from '../../../src/features/fleet/authority/authority.ts';
import { hubFiles } from '../../../src/features/fleet/folders.ts';
import { HubClient } from '../../../src/features/fleet/joining/hub-client.ts';
import * as steps from '../../../src/features/fleet/joining/protocol.ts';
import { readToken, writeToken } from '../../../src/features/fleet/joining/token.ts';
import { askControl, startFleet, untilOnline } from '../../support/fleet.ts';
import { fleetChanges, HOUR_MS, invite, isListening, standIn } from '../../support/joining.ts';
import { allowing, Machine, serve } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';

const failure = (pattern) => ({ code: 1, stderr: expect.stringMatching(pattern) });

test('a machine joins once, on its own terms, and is tagged, revoked and let back in by the hub', async (context) => {
  const [{ hub, setup }, host] = await Promise.all([startFleet(context), serve(allowing('echo *'))]);
  const { token } = (await hub.cli('fleet', 'invite', '--tag', 'role=web', '--uses', '2', '--json')).json;
  const joined = await host.cli('fleet', 'join', token, '--name', 'web-1');
  expect(joined.stdout).toMatch(/is the host web-1.*\n.*whatever this machine allows.*\n {2}echo \*\n/);
  expect((await askControl(hub, '/fleet/link')).hub.online).toEqual(['web-1']);
  expect(statSync(host.config('fleet/host/host.pem')).mode & 0o777).toBe(0o600);

  const status = async (word) =>
    (await hub.request('/hosts/web-1/api/exec', { body: { args: ['echo', word] } })).status;
  const narrowed = await host.cli('fleet', 'join', '--allow', 'echo hi', '--hub-approves', '--json');
  expect(narrowed.json).toMatchObject({ alreadyJoined: true, name: 'web-1', allow: ['echo hi'], hubApproves: true });
  await untilOnline(hub, ['web-1']);
  expect([await status('hi'), await status('other')]).toEqual([200, 403]);
  host.env.AGENT_EXEC_FLEET_TOKEN = token;
  expect(await host.cli('fleet', 'join', '--name', 'web-2')).toMatchObject(
    failure(/already the host web-1.*fleet leave/),
  );

  expect((await hub.cli('fleet', 'tag', 'web-1', 'env=live', '--remove', 'role')).stdout).toBe('web-1: env=live\n');
  expect((await hub.cli('fleet', 'revoke', 'web-1')).code).toBe(0);
  await expect.poll(async () => (await askControl(host, '/fleet/link')).host.fault).toMatch(/revoked/);
  // The token has a use left, but a restart with it neither brings the host back nor widens its terms.
  expect((await host.cli('fleet', 'join', '--no-hub-approves', '--no-start', '--json')).json).toMatchObject({
    allow: ['echo hi'],
    hubApproves: false,
  });
  const [open] = (await askControl(hub, '/fleet/invitations')).invitations;
  expect(open).toMatchObject({ used: 1, uses: 2 });
  await hub.cli('fleet', 'withdraw', open.id);
  expect(await isListening(setup.pairingPort)).toBe(false);

  const again = host.spawn(['fleet', 'join', '-', '--json']);
  again.stdin.end(`${(await invite(hub)).token}\n`);
  await again.closed;
  expect(JSON.parse(again.out)).toMatchObject({ alreadyJoined: false, name: 'web-1' });
  expect(await status('hi')).toBe(200);

  expect((await host.cli('fleet', 'leave', '--json')).json).toMatchObject({ hubTold: true });
  expect(existsSync(host.config('fleet/host'))).toBe(false);
  expect(await askControl(host, '/fleet/link')).toEqual({});
  expect(
    fleetChanges(hub)
      .map((change) => change.split(' ')[0])
      .join(' '),
  ).toBe('open join tag revoke withdraw open join leave');
});

test('a join whose answer is lost is sent again, and no private key ever leaves the machine', async (context) => {
  const { hub, authority } = await startFleet(context);
  const token = readToken((await invite(hub)).token);
  const real = await HubClient.meet(token);
  let isLosing = true;
  const relay = await standIn(await authority.newPairingCredential(HOUR_MS), async (path, body) => {
    const reply = await real.send(
      Object.values(steps).find((step) => step.path === path),
      body,
    );
    return isLosing && path === '/join' ? undefined : reply;
  });
  const host = new Machine().setUp();
  const join = () => host.cli('fleet', 'join', writeToken({ ...token, port: relay.port }), '--name', 'a', '--no-start');
  expect(await join()).toMatchObject(failure(/run the same command again/));
  isLosing = false;
  expect((await join()).stdout).toMatch(/is the host a [\s\S]*Next: .* start\n$/);
  expect(existsSync(host.config('control.sock'))).toBe(false);
  expect(JSON.stringify(relay.heard)).not.toContain('PRIVATE');
  expect(await new Machine().setUp().cli('fleet', 'join', writeToken(token), '--name', 'b')).toMatchObject(
    failure(/used up/),
  );
});

test('the secret goes only to a server that proves the fingerprint, and what a hub says stays text', async () => {
  const [real, other] = await Promise.all(
    [1, 2].map(() => Authority.create(hubFiles({ folder: tempFolder() }), HOUR_MS)),
  );
  async function joinAt(holder, shown) {
    const { heard, port } = await standIn(await holder.newPairingCredential(HOUR_MS), (path) =>
      path === '/authority'
        ? { certificate: shown.certificate }
        : { error: '\x1b[2Jno\nOK', code: 'x', hint: 'y'.repeat(9000) },
    );
    const parts = {
      address: '127.0.0.1',
      port,
      fingerprint: real.fingerprint,
      secret: 'ab'.repeat(24),
      expiresAt: 2e12,
    };
    const { stderr } = await new Machine().setUp().cli('fleet', 'join', writeToken(parts), '--name', 'a');
    return [heard.map(({ path }) => path).join(), stderr];
  }
  expect(await Promise.all([joinAt(other, other), joinAt(other, real), joinAt(real, real)])).toEqual([
    ['/authority', expect.stringContaining('another fingerprint')],
    ['/authority', expect.stringContaining('cannot prove that it is the hub')],
    ['/authority,/join', `Error: The hub refuses: \\u{1b}[2Jno\\nOK. ${'y'.repeat(300)}\n`],
  ]);
});
