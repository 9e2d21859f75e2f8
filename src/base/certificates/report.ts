import { isIPv6 } from 'node:net';

/** What a server says of the certificate that it serves. */
export interface CertificateReport {
  pin: string;
  /** Whether an authority that clients know has signed it. */
  isTrusted: boolean;
  names: string[];
  validFrom: string;
  expiresAt: string;
  /** Why a newer one is not served. */
  fault: string | null;
}

/** `hostname` is as a URL has it. */
export function namesHost({ names }: CertificateReport, hostname: string): boolean {
  return names.some((name) => {
    if (isIPv6(name)) return new URL(`https://[${name}]`).hostname === hostname;
    return [hostname, hostname.replace(/^[^.]+/, '*')].includes(name.toLowerCase());
  });
}
