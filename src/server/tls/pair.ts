import type { X509Certificate } from 'node:crypto';
import { pinOf } from '../../base/certificates/keys.ts';
import type { CertificateReport } from '../../base/certificates/report.ts';

/** A certificate, with its chain if it has one, and its key. Both are PEM. */
export interface Pair {
  cert: string;
  key: string;
  leaf: X509Certificate;
  /** Whether an authority that clients know has signed it. */
  isTrusted: boolean;
}

export function describePair({ cert, leaf, isTrusted }: Pair): CertificateReport {
  const expiresAt = new Date(leaf.validTo).toISOString();
  const validFrom = new Date(leaf.validFrom).toISOString();
  return { pin: pinOf(cert), isTrusted, names: namesIn(leaf), validFrom, expiresAt, fault: null };
}

/** Node quotes a name that holds odd characters, and those are left out. */
function namesIn({ subjectAltName = '' }: X509Certificate): string[] {
  return subjectAltName.split(', ').flatMap((entry) => /^(?:DNS|IP Address):([\w*.:-]+)$/.exec(entry)?.[1] ?? []);
}
