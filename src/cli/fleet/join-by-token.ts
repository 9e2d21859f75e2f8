import { OperatorError } from '../../base/errors/operator-error.ts';
import { placeText } from '../../features/fleet/joining/address.ts';
import { HubClient, JoinError } from '../../features/fleet/joining/hub-client.ts';
import { type Applicant, JOIN, type Welcome } from '../../features/fleet/joining/protocol.ts';
import type { Token } from '../../features/fleet/joining/token.ts';

export interface Admitted {
  hub: HubClient;
  welcome: Welcome;
}

/** The secret is sent only to a server that has proved itself by the token's fingerprint. */
export async function joinByToken(token: Token, applicant: Applicant): Promise<Admitted> {
  const hub = await HubClient.meet(token).catch((error: unknown) => {
    throw error instanceof JoinError && error.code === 'closed' ? portClosed(token) : error;
  });
  if (hub.fingerprint !== token.fingerprint) {
    throw new OperatorError(
      `The server at ${placeText(token)} has another fingerprint than the token names, so the secret was not sent. Either the hub's authority has been replaced and you need a new token, or something else answers in its place.`,
    );
  }
  return { hub, welcome: await hub.send(JOIN, { ...applicant, secret: token.secret }) };
}

function portClosed(token: Token): JoinError {
  const cause =
    token.expiresAt <= Date.now()
      ? `The token has expired, at ${new Date(token.expiresAt).toISOString()}.`
      : `Nothing listens at ${placeText(token)}: the token is used up or withdrawn, or the hub is not running.`;
  return new JoinError('closed', `${cause} For a new token, run on the hub: aexec fleet invite`);
}
