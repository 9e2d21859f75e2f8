import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { HubClient } from '../../../src/features/fleet/joining/hub-client.ts';
import * as steps from '../../../src/features/fleet/joining/protocol.ts';
import { readToken, writeToken } from '../../../src/features/fleet/joining/token.ts';
import { askControl, startFleet } from '../../support/fleet.ts';
import { applicant, fleetChanges, invite, isListening, openPairing } from '../../support/joining.ts';

const { JOIN, JOINED, COMMIT, REVEAL, CONFIRM, sha256, digitsOf } = steps;
const codeOf = (promise) => promise.then(() => 'ok').catch((error) => error.code);

test('a token with any one character changed or lost is known as garbled', () => {
  const parts = { address: '::1', port: 7444, fingerprint: 'ab'.repeat(32), secret: 'cd'.repeat(24), expiresAt: 2e12 };
  const token = writeToken(parts);
  expect(readToken(token)).toEqual(parts);
  for (let at = 0; at < token.length - 1; at++) {
    const changed = token.slice(0, at) + (token[at] === 'A' ? 'B' : 'A') + token.slice(at + 1);
    for (const text of [changed, token.slice(0, at)]) expect(() => readToken(text)).toThrow(/garbled/);
  }
});

test('a token admits as many machines as it says, and the port answers only while one is open', async (context) => {
  const { hub, setup } = await startFleet(context);
  expect(await isListening(setup.pairingPort)).toBe(false);
  const { token, id } = await invite(hub, { uses: 2, tags: { role: 'web' } });
  const { secret } = readToken(token);
  const client = await HubClient.meet(readToken(token));
  const join = (machine, fields) => client.send(JOIN, { ...machine, secret, ...fields });
  if (process.platform === 'linux') expect(await isListening(setup.pairingPort, '127.0.0.2')).toBe(false);

  const first = applicant('web-1');
  expect((await join(first, { tags: { role: 'db' } })).tags).toEqual({ role: 'web' });
  // None of these spends the token.
  expect(await codeOf(join(applicant('web-1')))).toBe('name_in_use');
  expect(await codeOf(join(applicant('web-2'), { secret: 'ab'.repeat(24) }))).toBe('unknown_token');
  expect(await codeOf(join(applicant('../x')))).toBe('bad_request');
  expect(await codeOf(join(applicant('web-2'), { publicKey: 'none' }))).toBe('bad_request');
  expect(await codeOf(join(applicant('web-2'), { padding: 'x'.repeat(17_000) }))).toBe('bad_request');
  expect(await codeOf(join(first))).toBe('ok');

  const rivals = ['a', 'b', 'c', 'd', 'e'].map(applicant);
  const outcomes = await Promise.all(rivals.map((rival) => codeOf(join(rival))));
  expect(outcomes.toSorted()).toEqual(['ok', ...Array(4).fill('token_used')]);
  const winner = rivals[outcomes.indexOf('ok')];
  await client.send(JOINED, first);
  expect(await codeOf(join(first))).toBe('token_used');
  expect(await codeOf(join(winner))).toBe('ok');
  await client.send(JOINED, winner);
  expect(await isListening(setup.pairingPort)).toBe(false);

  expect(fleetChanges(hub).filter((change) => change.startsWith('join'))).toEqual(
    ['web-1', winner.name].map((name) => `join ${name} role=web by invitation ${id}`),
  );
  expect(hub.audit()).toContainEqual(expect.objectContaining({ event: 'auth_failed', sourceIp: '127.0.0.1' }));
  await hub.exec(['echo', token]);
  for (const name of ['agent-exec.db', 'agent-exec.db-wal', 'agent-exec.log', 'audit.jsonl']) {
    const stored = readFileSync(hub.config(name));
    expect([name, stored.includes(secret), stored.includes(token)]).toEqual([name, false, false]);
  }

  const old = readToken((await invite(hub, { lifeMs: 1 })).token);
  await expect.poll(() => isListening(setup.pairingPort)).toBe(false);
  await invite(hub);
  expect(await codeOf(join(applicant('late'), { secret: old.secret }))).toBe('token_expired');
  expect(await codeOf(client.send(COMMIT, { ...applicant('x'), commitment: sha256('') }))).toBe('not_pairing');
});

test('pairing needs both operators, binds the digits to the keys, and gives ten guesses', async (context) => {
  const { hub, setup } = await startFleet(context);
  await openPairing(hub, { uses: 2, tags: { role: 'web' } });
  const client = await HubClient.meet({ address: '127.0.0.1', port: setup.pairingPort });
  const state = () => askControl(hub, '/fleet/pairing');
  const decide = (word, verdict) => askControl(hub, '/fleet/pairing/verdict', { word, verdict });
  async function commit(name) {
    const [machine, hostNonce] = [applicant(name), randomBytes(32).toString('hex')];
    const { id, nonce: hubNonce } = await client.send(COMMIT, { ...machine, commitment: sha256(hostNonce) });
    const exchange = { ...machine, hostNonce, hubNonce, fingerprint: client.fingerprint };
    const reveal = (nonce = hostNonce) => client.send(REVEAL, { id, nonce });
    return { exchange, reveal, digits: digitsOf(exchange), confirm: () => client.send(CONFIRM, { id }) };
  }

  const cheat = await commit('web-1');
  expect((await state()).requests).toEqual([]);
  expect(await codeOf(cheat.reveal('ab'.repeat(32)))).toBe('broken_commitment');
  expect(await codeOf(cheat.reveal())).toBe('unknown_attempt');

  const [real, double] = [await commit('web-1'), await commit('web-1')];
  await Promise.all([real.reveal(), double.reveal()]);
  expect((await state()).requests.map(({ digits }) => digits)).toEqual([real.digits, double.digits]);
  for (const part of Object.keys(real.exchange)) {
    expect(digitsOf({ ...real.exchange, [part]: 'other' })).not.toBe(real.digits);
  }
  expect(await real.confirm()).toEqual({});
  expect((await decide('web-1', 'approved')).code).toBe('ambiguous_request');
  expect((await hub.cli('fleet', 'deny', double.digits)).stdout).toContain('Denied web-1.');
  expect(await codeOf(double.confirm())).toBe('pairing_denied');
  await decide('web-1', 'approved');
  expect((await state()).joined).toBe(0);
  expect((await real.confirm()).welcome.tags).toEqual({ role: 'web' });
  await hub.cli('fleet', 'revoke', 'web-1');
  expect(await codeOf(real.confirm())).toBe('unknown_attempt');

  // An attempt counts though it is never revealed.
  for (let count = 2; count < 10; count++) await commit('web-2');
  expect(await codeOf(commit('web-2'))).toBe('too_many_attempts');
});
