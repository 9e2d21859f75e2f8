import type { X509Certificate } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { isSignedBy, newPrivateKey, publicKeyOf } from '../../../base/certificates/keys.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import { Rounds } from '../../../base/events/rounds.ts';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { certificatesIn, expiryOf, readCertificate } from '../authority/certificates.ts';
import { storeGrant } from '../authority/grant.ts';
import { lifeOf } from '../authority/signer.ts';
import type { MemberParts } from '../host/member.ts';
import { LinkError } from '../link/link.ts';
import { howToJoinAgain, isOverdue, type RenewalEvents, roundMsFor } from './failure.ts';
import { CHECK_STANDING, RENEW, STANDING } from './topics.ts';

const LONGEST_WAIT_MS = 3_600_000;

/** Keeps this host's certificate fresh. The connection stays as it is: the next one reads the new files. */
export class HostRenewal extends EventEmitter<RenewalEvents> {
  /** Why the certificate is not renewed, and what to do. */
  fault: string | undefined;
  readonly #parts: MemberParts;
  readonly #rounds = new Rounds(() => this.#round());
  #timer: NodeJS.Timeout | undefined;
  #isOpen = false;
  #told: string | undefined;

  constructor(parts: MemberParts) {
    super();
    this.#parts = parts;
    parts.link.on('online', () => this.#rounds.request());
    parts.link.answer(CHECK_STANDING, () => {
      void this.#rounds.request();
      return {};
    });
  }

  /** The first round waits for the link, unless the certificate has run out and there will be none. */
  open(): void {
    this.#isOpen = true;
    const certificate = readCertificate(this.#parts.files.credential);
    if (certificate) this.#planRound(expiryOf(certificate) <= Date.now() ? 0 : roundMsFor(lifeOf(certificate)));
  }

  /** A round under way writes nothing after this. */
  close(): void {
    this.#isOpen = false;
    clearTimeout(this.#timer);
  }

  #planRound(waitMs: number): void {
    clearTimeout(this.#timer);
    if (this.#isOpen) this.#timer = setTimeout(() => this.#rounds.request(), waitMs).unref();
  }

  async #round(): Promise<void> {
    const certificate = readCertificate(this.#parts.files.credential);
    if (!this.#isOpen || !certificate) return;
    const retryMs = roundMsFor(lifeOf(certificate));
    try {
      let renewInMs = await this.#askStanding(certificate);
      if (renewInMs <= 0) renewInMs = await this.#askStanding(await this.#renew());
      this.fault = undefined;
      this.#planRound(Math.min(Math.max(renewInMs, retryMs), LONGEST_WAIT_MS));
    } catch (error) {
      // A hub that is away for a moment is no failure yet.
      const isWorthTelling = !(error instanceof LinkError) || isOverdue(expiryOf(certificate), lifeOf(certificate));
      if (this.#isOpen && isWorthTelling) this.#tell(expiryOf(certificate), error);
      this.#planRound(retryMs);
    }
  }

  async #askStanding(certificate: X509Certificate): Promise<number> {
    const { link, files } = this.#parts;
    const { trusted, renewInMs } = await link.ask(STANDING, { certificate: certificate.toString() });
    if (!certificatesIn(trusted).some((authority) => isSignedBy(certificate, authority))) {
      throw new Error("the hub's authorities do not vouch for this host's certificate");
    }
    if (this.#isOpen && trusted !== readFileSync(files.trusted, 'utf8')) writeAtomically(files.trusted, trusted);
    return renewInMs;
  }

  async #renew(): Promise<X509Certificate> {
    const { link, files, logger } = this.#parts;
    const privateKey = newPrivateKey();
    const grant = await link.ask(RENEW, { publicKey: publicKeyOf(privateKey) });
    if (!this.#isOpen) throw new Error('the host has stopped');
    const certificate = storeGrant(files, privateKey, grant);
    logger.info(`This host's certificate is renewed until ${new Date(expiryOf(certificate)).toISOString()}.`);
    return certificate;
  }

  #tell(expiresAt: number, error: unknown): void {
    const { membership, logger } = this.#parts;
    const time = new Date(expiresAt).toISOString();
    const hasRunOut = expiresAt <= Date.now();
    this.fault = hasRunOut
      ? `This host's certificate ran out at ${time}. ${howToJoinAgain(membership.name)}`
      : `This host's certificate ends at ${time}, and could not be renewed. It goes on trying. The cause: ${messageOf(error)}`;
    const occasion = `${expiresAt} ${hasRunOut}`;
    if (this.#told === occasion) return;
    this.#told = occasion;
    logger.error(this.fault);
    this.emit('failed', { host: membership.name, expiresAt, message: this.fault });
  }
}
