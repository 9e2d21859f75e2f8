import { X509Certificate } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { isSignedBy } from '../../../base/certificates/keys.ts';
import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import type { Authority } from '../authority/authority.ts';
import { certificatesIn, expiryOf, fingerprintOf } from '../authority/certificates.ts';
import type { HubParts } from '../hub/hub.ts';
import type { HostRecord } from '../hub/roster.ts';
import { identityOf } from '../names.ts';
import { howToJoinAgain, isOverdue, type RenewalEvents, type RenewalFailure } from './failure.ts';
import { RENEW, STANDING } from './topics.ts';

/** Renews the certificates of the hosts that ask, tells of those that do not, and cuts off those that are too late. */
export class HubRenewal extends EventEmitter<RenewalEvents> {
  readonly #parts: HubParts;
  readonly #authority: Authority;
  /** For each holder, the end of the certificate whose failure was last raised. */
  readonly #told = new Map<string | undefined, number>();
  /** For each host, the end of the certificate for which it was last cut off. */
  readonly #cutOff = new Map<string, number>();

  constructor(parts: HubParts, authority: Authority) {
    super();
    this.#parts = parts;
    this.#authority = authority;
    parts.link.answer(STANDING, (name, { certificate }) => {
      const host = this.#noteCertificate(this.#hostNamed(name), certificate);
      return { trusted: authority.trusted, renewInMs: this.#renewInMs(host) };
    });
    // The roster changes only when the host shows what it has stored, so one whose answer is lost is still due.
    parts.link.answer(RENEW, async (name, { publicKey }) => {
      const host = this.#hostNamed(name);
      if (hasRunOut(host)) throw refusal('the certificate has run out');
      if (this.#renewInMs(host) > 0) throw refusal('the certificate is not due for renewal');
      return { certificate: await authority.signForHost(host, publicKey), trusted: authority.trusted };
    });
    parts.roster.on('removed', ({ name }) => {
      this.#told.delete(name);
      this.#cutOff.delete(name);
    });
  }

  tellOfOverdueHosts(): void {
    const { roster, setup } = this.#parts;
    for (const host of roster.all()) {
      const { name, expiresAt } = host;
      if (!isOverdue(expiresAt, setup.certificateLifeMs)) continue;
      const message = `The certificate of ${name} was not renewed, and ${this.#outlookFor(host)}`;
      this.#tell({ host: name, expiresAt, message });
    }
  }

  /**
   * The broker checks a certificate only when a connection is made, so the host must make a new one. It is not barred
   * by the roster's date, which is too early if the host holds a newer certificate than it has shown.
   */
  cutOffExpiredHosts(): void {
    const { roster, link } = this.#parts;
    for (const host of roster.all().filter(hasRunOut)) {
      // Once even if it is offline, since it can keep a connection and say nothing.
      if (this.#cutOff.get(host.name) === host.expiresAt && !link.isOnline(host.name)) continue;
      this.#cutOff.set(host.name, host.expiresAt);
      link.shutOut(host, "the host's certificate has run out");
    }
  }

  tellOfOwnFailure(error: unknown): void {
    const message = `The hub's own certificates could not be renewed. It goes on trying. ${messageOf(error)}`;
    this.#tell({ expiresAt: this.#authority.ownExpiresAt, message });
  }

  #outlookFor(host: HostRecord): string {
    const end = new Date(host.expiresAt).toISOString();
    if (hasRunOut(host)) return `ran out at ${end}. ${howToJoinAgain(host.name)}`;
    if (this.#parts.link.isOnline(host.name)) return `ends at ${end}. Its own log says why.`;
    return `ends at ${end}. It is offline, and must connect before then.`;
  }

  #tell(failure: RenewalFailure): void {
    if (this.#told.get(failure.host) === failure.expiresAt) return;
    this.#told.set(failure.host, failure.expiresAt);
    this.#parts.logger.error(failure.message);
    this.emit('failed', failure);
  }

  #renewInMs(host: HostRecord): number {
    const authority = this.#authority;
    return host.authority === authority.fingerprint ? authority.renewalTime(host.expiresAt) - Date.now() : 0;
  }

  #noteCertificate(host: HostRecord, pem: string): HostRecord {
    const certificate = parseCertificate(pem);
    if (certificate?.subjectAltName !== `DNS:${identityOf(host)}`) throw refusal("the certificate is not this host's");
    const signer = certificatesIn(this.#authority.trusted).find((one) => isSignedBy(certificate, one));
    if (!signer) throw refusal('the authority of the certificate is no longer trusted');
    const held = { expiresAt: expiryOf(certificate), authority: fingerprintOf(signer) };
    if (held.expiresAt !== host.expiresAt || held.authority !== host.authority)
      this.#parts.roster.amend(host.name, held);
    return { ...host, ...held };
  }

  #hostNamed(name: string): HostRecord {
    const host = this.#parts.roster.get(name);
    if (!host) throw refusal('the host is revoked');
    return host;
  }
}

function hasRunOut({ expiresAt }: HostRecord): boolean {
  return expiresAt <= Date.now();
}

function parseCertificate(pem: string): X509Certificate | undefined {
  try {
    return new X509Certificate(pem);
  } catch {
    return undefined;
  }
}

function refusal(reason: string): ApiError {
  return new ApiError(409, 'renewal_refused', reason, { hint: 'See on the hub: aexec fleet status' });
}
