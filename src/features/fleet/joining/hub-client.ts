import type { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { type RequestOptions, request } from 'node:https';
import * as z from 'zod';
import { codeOf, messageOf } from '../../../base/errors/causes.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { certificatesIn, fingerprintOf } from '../authority/certificates.ts';
import { PAIRING_IDENTITY } from '../names.ts';
import { type Place, placeText } from './address.ts';
import { AUTHORITY, type Step } from './protocol.ts';
import { readMessage } from './read-message.ts';

const PATIENCE_MS = 25_000;
const LONGEST_TEXT = 300;

const refusalSchema = z.object({ error: z.string(), code: z.string(), hint: z.string() });

/** A step has failed. `code` is the hub's own, or `closed` if nothing listens at its port. */
export class JoinError extends OperatorError {
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
  }
}

/** A hub's pairing port, as a machine that joins sees it. It talks only to a server that `authority` vouches for. */
export class HubClient {
  readonly place: Place;
  readonly authority: X509Certificate;

  constructor(place: Place, authority: X509Certificate) {
    this.place = place;
    this.authority = authority;
  }

  /** Whoever answers names the authority. The caller must prove it, by a token's fingerprint or by the six digits. */
  static async meet(place: Place): Promise<HubClient> {
    const { certificate } = await send(place, { rejectUnauthorized: false }, AUTHORITY, {});
    try {
      const [authority] = certificatesIn(certificate);
      if (authority) return new HubClient(place, authority);
    } catch {
      // It is reported below.
    }
    throw notAHub(place);
  }

  get fingerprint(): string {
    return fingerprintOf(this.authority);
  }

  send<Request, Reply>(step: Step<Request, Reply>, body: Request): Promise<Reply> {
    const trust = { ca: this.authority.toString(), servername: PAIRING_IDENTITY, rejectUnauthorized: true };
    return send(this.place, trust, step, body);
  }
}

async function send<Request, Reply>(
  place: Place,
  trust: RequestOptions,
  { path, reply }: Step<Request, Reply>,
  body: Request,
): Promise<Reply> {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const outgoing = request({
    ...trust,
    host: place.address,
    port: place.port,
    method: 'POST',
    path,
    agent: false,
    signal,
  });
  outgoing.on('error', () => {});
  // Only once the server has proved itself.
  outgoing.once('socket', (socket) => socket.once('secureConnect', () => outgoing.end(JSON.stringify(body))));
  let answer: unknown;
  try {
    const [response] = await once(outgoing, 'response');
    answer = await readMessage(response);
  } catch (error) {
    throw unreachable(place, error);
  } finally {
    outgoing.destroy();
  }
  const { data: refusal } = refusalSchema.safeParse(answer);
  if (refusal) {
    const [error, hint] = [refusal.error, refusal.hint].map((text) => text.slice(0, LONGEST_TEXT));
    throw new JoinError(refusal.code, `The hub refuses: ${error}. ${hint}`);
  }
  const { data, success } = reply.safeParse(answer);
  if (!success) throw notAHub(place);
  return data;
}

function unreachable(place: Place, error: unknown): JoinError {
  const code = codeOf(error) ?? '';
  const where = placeText(place);
  if (code === 'ECONNREFUSED') return new JoinError('closed', `Nothing listens at ${where}.`);
  if (code === 'EPROTO' || code === 'ERR_SSL_WRONG_VERSION_NUMBER' || code.startsWith('HPE_')) return notAHub(place);
  if (code === 'CERT_NOT_YET_VALID') {
    return new JoinError('unproved', "This machine's clock is over a day behind the hub's. Set it, and try again.");
  }
  if (/CERT|SIGNATURE/.test(code)) {
    return new JoinError(
      'unproved',
      `The server at ${where} cannot prove that it is the hub (${code}). Nothing was sent to it.`,
    );
  }
  const cause = code === 'ABORT_ERR' ? 'no answer in time' : code || messageOf(error);
  return new JoinError(
    'unreachable',
    `Cannot reach the hub at ${where} (${cause}). Check the address and the firewall, and run the same command again.`,
  );
}

function notAHub(place: Place): JoinError {
  return new JoinError(
    'not_a_hub',
    `The server at ${placeText(place)} is not a hub's pairing port. Check the address. The port is 7444 unless "fleet pair" printed another.`,
  );
}
