import { createHash, createPublicKey, generateKeyPairSync, X509Certificate } from 'node:crypto';

/** A new private key, as PEM. P-256 is the curve that every TLS client takes. */
export function newPrivateKey(): string {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
}

/** The public key of a private key or of a certificate. All three are PEM. */
export function publicKeyOf(pem: string): string {
  return createPublicKey(pem).export({ type: 'spki', format: 'pem' }).toString();
}

/** The digest of a certificate's public key, as curl's `--pinnedpubkey` takes it. It outlasts a renewal. */
export function pinOf(certificate: string | Buffer): string {
  const publicKey = new X509Certificate(certificate).publicKey.export({ type: 'spki', format: 'der' });
  return `sha256//${createHash('sha256').update(publicKey).digest('base64')}`;
}

export function isSignedBy(certificate: X509Certificate, authority: X509Certificate): boolean {
  return certificate.checkIssued(authority) && certificate.verify(authority.publicKey);
}
