import type { CertificateSetup, ServedCertificate } from './served-certificate.ts';

/** A server of plain HTTP has only the pin, which is undefined. */
export type Certificate = Pick<ServedCertificate, 'pin'> & Partial<Pick<ServedCertificate, 'report' | 'createServer'>>;

export async function openCertificate(setup: CertificateSetup): Promise<Certificate> {
  if (!setup.options.tls) return { pin: undefined };
  return (await import('./served-certificate.ts')).ServedCertificate.open(setup);
}
