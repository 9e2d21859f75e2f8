import { once } from 'node:events';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { newPrivateKey, publicKeyOf } from '../../src/base/certificates/keys.ts';
import { askControl } from './fleet.ts';

export const HOUR_MS = 3_600_000;

export function applicant(name) {
  return { name, publicKey: publicKeyOf(newPrivateKey()) };
}

export function invite(hub, terms) {
  return askControl(hub, '/fleet/invitations', { tags: {}, uses: 1, lifeMs: HOUR_MS, ...terms });
}

export function openPairing(hub, terms) {
  return askControl(hub, '/fleet/pairing', { tags: {}, uses: 1, lifeMs: HOUR_MS, ...terms });
}

export function isListening(port, host = '127.0.0.1') {
  const socket = connect(port, host);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** A server in the place of a hub's pairing port. `heard` has each request that reached it. */
export async function standIn(credential, answer) {
  const heard = [];
  const server = createServer({ key: credential, cert: credential }, async (request, response) => {
    const body = JSON.parse(await text(request));
    heard.push({ path: request.url, body });
    const reply = await answer(request.url, body);
    if (reply) response.end(JSON.stringify(reply));
    else response.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { heard, port: server.address().port };
}

export function fleetChanges(hub) {
  return hub.audit().flatMap(({ event, endpoint }) => (event === 'fleet' ? [endpoint] : []));
}
