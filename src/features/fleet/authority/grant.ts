import { createPrivateKey, createPublicKey, type X509Certificate } from 'node:crypto';
import * as z from 'zod';
import { isSignedBy } from '../../../base/certificates/keys.ts';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import type { HostFiles } from '../folders.ts';
import { certificatesIn } from './certificates.ts';

export const pemSchema = z.string().max(4096);

export const publicKeySchema = z.string().max(512).refine(isP256, 'it must be a P-256 public key, as PEM');

/** What a hub gives a host for its public key. */
export const grantSchema = z.object({ certificate: pemSchema, trusted: pemSchema });

export type Grant = z.output<typeof grantSchema>;

/** The authorities go first: after a crash between the two, the old certificate still connects. */
export function storeGrant(files: HostFiles, privateKey: string, grant: Grant): X509Certificate {
  const [certificate] = certificatesIn(grant.certificate);
  const isVouchedFor = certificate && certificatesIn(grant.trusted).some((one) => isSignedBy(certificate, one));
  if (!isVouchedFor || !certificate.checkPrivateKey(createPrivateKey(privateKey))) {
    throw new Error("the hub sent a certificate that does not fit this machine's key or the hub's authority");
  }
  writeAtomically(files.trusted, grant.trusted);
  writeAtomically(files.credential, privateKey + certificate.toString());
  return certificate;
}

function isP256(pem: string): boolean {
  try {
    return (
      pem.startsWith('-----BEGIN PUBLIC') && createPublicKey(pem).asymmetricKeyDetails?.namedCurve === 'prime256v1'
    );
  } catch {
    return false;
  }
}
