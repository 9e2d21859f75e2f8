import { randomBytes, X509Certificate } from 'node:crypto';
import type { CertificateTerms } from '../../../base/certificates/issue.ts';
import { newPrivateKey, publicKeyOf } from '../../../base/certificates/keys.ts';
import { DAY_MS } from '../../../base/config/units.ts';

const AUTHORITY_LIFE_MS = 20 * 365 * DAY_MS;
/** A certificate starts this long before it is made, for a machine whose clock is behind. */
const CLOCK_SKEW_MS = DAY_MS;

/** One authority's private key and certificate, as PEM. */
export interface Signer {
  privateKey: string;
  certificate: string;
}

export interface Subject {
  identity: string;
  role: 'server' | 'client';
  publicKey: string;
}

export async function newSigner(): Promise<Signer> {
  const privateKey = newPrivateKey();
  const certificate = await issue(AUTHORITY_LIFE_MS, {
    // Two authorities are trusted at once during a rotation, and are told apart by name.
    commonName: `agent-exec fleet ${randomBytes(6).toString('hex')}`,
    use: 'authority',
    publicKey: publicKeyOf(privateKey),
    signer: { privateKey },
  });
  return { privateKey, certificate };
}

export function sign(signer: Signer, { identity, role, publicKey }: Subject, lifeMs: number): Promise<string> {
  // A common name has at most 64 characters. Only the DNS name is checked.
  return issue(lifeMs, { commonName: identity.slice(0, 64), names: [identity], use: [role], publicKey, signer });
}

/** A new private key and its certificate, in one text. */
export async function newCredential(
  signer: Signer,
  subject: Omit<Subject, 'publicKey'>,
  lifeMs: number,
): Promise<string> {
  const privateKey = newPrivateKey();
  return privateKey + (await sign(signer, { ...subject, publicKey: publicKeyOf(privateKey) }, lifeMs));
}

export function certificateOf(signer: Signer): X509Certificate {
  return new X509Certificate(signer.certificate);
}

/** How long the certificate was to last when it was made. */
export function lifeOf({ validFrom, validTo }: X509Certificate): number {
  return Date.parse(validTo) - Date.parse(validFrom) - CLOCK_SKEW_MS;
}

async function issue(lifeMs: number, terms: Omit<CertificateTerms, 'notBefore' | 'notAfter'>): Promise<string> {
  const { issueCertificate } = await import('../../../base/certificates/issue.ts');
  // A certificate counts in whole seconds.
  const now = Math.ceil(Date.now() / 1000) * 1000;
  return issueCertificate({ ...terms, notBefore: new Date(now - CLOCK_SKEW_MS), notAfter: new Date(now + lifeMs) });
}
