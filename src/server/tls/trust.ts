import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { rootCertificates } from 'node:tls';
import { isSignedBy } from '../../base/certificates/keys.ts';

/** Throws if one of them is damaged or cut short. */
export function certificatesIn(pem: string): X509Certificate[] {
  const blocks = pem.match(/-----BEGIN CERTIFICATE-----[^-]*(?:-----END CERTIFICATE-----)?/g) ?? [];
  return blocks.map((block) => new X509Certificate(block));
}

/** Whether the chain leads from its first certificate to an authority that clients know. It only chooses what to tell them. */
export function isTrusted(chain: readonly X509Certificate[]): boolean {
  const [leaf] = chain;
  // Even if this machine trusts a self-signed one, an agent's does not.
  if (!leaf || leaf.verify(leaf.publicKey)) return false;
  const roots = [...rootCertificates.map((pem) => new X509Certificate(pem)), ...extraAuthorities()];
  const reached = new Set([leaf]);
  for (const certificate of reached) {
    const isIssuer = (other: X509Certificate): boolean => isSignedBy(certificate, other);
    if (roots.some(isIssuer)) return true;
    for (const issuer of chain.filter(isIssuer)) reached.add(issuer);
  }
  return false;
}

/** A company's own authority. */
function extraAuthorities(): X509Certificate[] {
  const file = process.env.NODE_EXTRA_CA_CERTS;
  try {
    return file ? certificatesIn(readFileSync(file, 'utf8')) : [];
  } catch {
    // Node has warned of it.
    return [];
  }
}
