// The one file that loads the X.509 library, which is large: reach it only through `import()`.

import 'reflect-metadata';
import { createPrivateKey, createPublicKey, webcrypto } from 'node:crypto';
import { isIP } from 'node:net';
import * as x509 from '@peculiar/x509';

const KEY_ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256' };
const { KeyUsageFlags, ExtendedKeyUsage } = x509;
const EXTENDED_USAGE = { server: ExtendedKeyUsage.serverAuth, client: ExtendedKeyUsage.clientAuth };

/** Keys and certificates are PEM. */
export interface CertificateTerms {
  commonName: string;
  /** Host names and IP addresses. */
  names?: readonly string[];
  /** What it is good for. An authority signs others, and serves no connection. */
  use: 'authority' | readonly ('server' | 'client')[];
  publicKey: string;
  notBefore: Date;
  notAfter: Date;
  /** Without a certificate, the new one is signed by its own key. */
  signer: { privateKey: string; certificate?: string };
}

export async function issueCertificate(terms: CertificateTerms): Promise<string> {
  const { commonName, names = [], use, signer, notBefore, notAfter } = terms;
  const subject = new x509.Name([{ CN: [commonName] }]);
  const issuer = signer.certificate === undefined ? undefined : new x509.X509Certificate(signer.certificate);
  const publicKey = new x509.PublicKey(createPublicKey(terms.publicKey).export({ type: 'spki', format: 'der' }));
  const alternativeNames = names.map((value): x509.JsonGeneralName => ({ type: isIP(value) ? 'ip' : 'dns', value }));
  const certificate = await x509.X509CertificateGenerator.create({
    subject,
    issuer: issuer?.subjectName ?? subject,
    notBefore,
    notAfter,
    publicKey,
    signingKey: await importSigningKey(signer.privateKey),
    signingAlgorithm: { name: 'ECDSA', hash: 'SHA-256' },
    extensions: [
      ...extensionsFor(use),
      await x509.SubjectKeyIdentifierExtension.create(publicKey),
      await x509.AuthorityKeyIdentifierExtension.create(issuer?.publicKey ?? publicKey),
      ...(names.length > 0 ? [new x509.SubjectAlternativeNameExtension(alternativeNames)] : []),
    ],
  });
  return `${certificate.toString('pem')}\n`;
}

function extensionsFor(use: CertificateTerms['use']): x509.Extension[] {
  if (use === 'authority') {
    return [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(KeyUsageFlags.keyCertSign, true),
    ];
  }
  return [
    new x509.BasicConstraintsExtension(false, undefined, true),
    new x509.KeyUsagesExtension(KeyUsageFlags.digitalSignature, true),
    new x509.ExtendedKeyUsageExtension(use.map((role) => EXTENDED_USAGE[role])),
  ];
}

function importSigningKey(pem: string): Promise<webcrypto.CryptoKey> {
  const bytes = createPrivateKey(pem).export({ type: 'pkcs8', format: 'der' });
  return webcrypto.subtle.importKey('pkcs8', bytes, KEY_ALGORITHM, false, ['sign']);
}
