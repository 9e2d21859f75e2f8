import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type ConnectionOptions, checkServerIdentity } from 'node:tls';
import { AuthorizationError, connect, type NatsConnection } from '@nats-io/transport-node';
import { codeOf, messageOf } from '../../../base/errors/causes.ts';
import { visible } from '../../../base/log/visible.ts';
import { BROKER_IDENTITY } from '../names.ts';
import { MISSED_PROBES, PROBE_EVERY_MS } from './frames.ts';

const CONNECT_WITHIN_MS = 10_000;
const OTHER_AUTHORITY = /SELF_SIGNED|^UNABLE_TO_|^CERT_(UNTRUSTED|SIGNATURE_FAILURE)$|ALTNAME_INVALID|INVALID_PURPOSE/;

export interface CredentialFiles {
  credential: string;
  trusted: string;
}

export interface Dialled {
  connection: NatsConnection;
  /** The name in the certificate that it was made with. */
  identity: string;
}

/** The message is a clause for the operator. */
export class DialError extends Error {
  /** Whether it takes more than the broker's return to mend it. */
  readonly isRefusal: boolean;

  constructor(message: string, isRefusal: boolean) {
    super(message);
    this.isRefusal = isRefusal;
  }
}

/** One attempt, with the files as they are now. The connection never reconnects, so it never sends anything late. */
export async function dial(server: string, files: CredentialFiles, timeout = CONNECT_WITHIN_MS): Promise<Dialled> {
  const { pem, ca, identity } = readCredential(files);
  let hasCheckedBroker = false;
  const tls = {
    key: pem,
    cert: pem,
    ca,
    servername: BROKER_IDENTITY,
    checkServerIdentity(_dialled, certificate) {
      hasCheckedBroker = true;
      return checkServerIdentity(BROKER_IDENTITY, certificate);
    },
  } satisfies ConnectionOptions;
  const connection = await connect({
    servers: server,
    tls,
    timeout,
    reconnect: false,
    resolve: false,
    ignoreClusterUpdates: true,
    noAsyncTraces: true,
    pingInterval: PROBE_EVERY_MS * 2,
    maxPingOut: MISSED_PROBES / 2,
  }).catch((error: unknown) => {
    throw explain(error, server, hasCheckedBroker);
  });
  if (hasCheckedBroker) return { connection, identity };
  // The server's greeting comes before TLS, and a crafted one makes the library go on without it.
  await connection.close();
  throw new DialError(`the server at ${server} does not use TLS, so it is not this fleet's broker`, true);
}

function readCredential(files: CredentialFiles): { pem: string; ca: string; identity: string } {
  let pem: string;
  let ca: string;
  let certificate: X509Certificate;
  try {
    pem = readFileSync(files.credential, 'utf8');
    ca = readFileSync(files.trusted, 'utf8');
    certificate = new X509Certificate(pem);
  } catch (error) {
    throw new DialError(`${files.credential} or ${files.trusted} cannot be read (${messageOf(error)})`, true);
  }
  const end = new Date(certificate.validTo);
  if (end.getTime() < Date.now()) {
    const fix = "check this machine's clock; a host whose certificate has expired must join again";
    throw new DialError(`this machine's certificate expired at ${end.toISOString()}; ${fix}`, true);
  }
  return { pem, ca, identity: /DNS:([\w.-]+)/.exec(certificate.subjectAltName ?? '')?.[1] ?? '' };
}

function explain(error: unknown, server: string, hasShownCertificate: boolean): DialError {
  const code = codeOf(error) ?? (error instanceof Error ? codeOf(error.cause) : undefined) ?? '';
  const refusal = (why: string): DialError => new DialError(`the broker at ${server} ${why}`, true);
  if (error instanceof AuthorizationError) {
    return refusal('does not know this machine: it was revoked, or is shut out for a minute for sending too much');
  }
  if (/maximum account active connections/i.test(messageOf(error))) {
    return refusal("has too many connections with this machine's certificate; was the machine copied?");
  }
  if (/^CERT_(HAS_EXPIRED|NOT_YET_VALID)$/.test(code)) {
    return refusal("has a certificate that is expired or not yet valid; check both machines' clocks");
  }
  if (OTHER_AUTHORITY.test(code)) return refusal("has a certificate that this fleet's authority did not give a broker");
  // The broker hangs up right after its alert, which can get lost that way.
  const hasHungUp = hasShownCertificate && ['ECONNRESET', 'EPIPE'].includes(code);
  if (hasHungUp || /ALERT_(BAD_CERTIFICATE|UNKNOWN_CA|CERTIFICATE_|DECRYPT_ERROR)/.test(code)) {
    return refusal("refuses this machine's certificate: it is of another authority, or out of date by the hub's clock");
  }
  return new DialError(`${server} is unreachable (${code || visible(messageOf(error).slice(0, 200))})`, false);
}
