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
