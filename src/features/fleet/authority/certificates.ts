import { createHash, X509Certificate } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';

const CERTIFICATE = /-----BEGIN CERTIFICATE-----[\w+/=\s]+?-----END CERTIFICATE-----/g;

/** The certificates in a PEM text, which may hold a private key too. */
export function certificatesIn(pem: string): X509Certificate[] {
  return (pem.match(CERTIFICATE) ?? []).map((block) => new X509Certificate(block));
}

/** The certificate of a credential file, unless it is missing or damaged. */
export function readCertificate(file: string): X509Certificate | undefined {
  try {
    return existsSync(file) ? certificatesIn(readFileSync(file, 'utf8'))[0] : undefined;
  } catch {
    return undefined;
  }
}

/** SHA-256 of the whole certificate, in hex. */
export function fingerprintOf(certificate: X509Certificate): string {
  return createHash('sha256').update(certificate.raw).digest('hex');
}

export function expiryOf(certificate: X509Certificate): number {
  return Date.parse(certificate.validTo);
}
