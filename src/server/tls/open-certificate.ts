import type { CertificateSetup, ServedCertificate } from './served-certificate.ts';

/** A server of plain HTTP has no pin. */
export type Certificate = Pick<ServedCertificate, 'pin' | 'pinFor'> &
  Partial<Pick<ServedCertificate, 'report' | 'createServer'>>;

export async function openCertificate(setup: CertificateSetup): Promise<Certificate> {
  if (!setup.options.tls) return { pin: undefined, pinFor: () => undefined };
  return (await import('./served-certificate.ts')).ServedCertificate.open(setup);
}
