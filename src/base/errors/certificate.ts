import { codeOf, messageOf } from './causes.ts';

export const WRONG_PIN = 'ERR_WRONG_PIN';
const UNKNOWN_ISSUER = /SELF_SIGNED_CERT|^UNABLE_TO_(?:GET_ISSUER_CERT|VERIFY_LEAF_SIGNATURE)|^CERT_UNTRUSTED$/;
/** Trusting the issuer would not help with these. */
const UNFIT = /^CERT_(?:HAS_EXPIRED|NOT_YET_VALID)$|^ERR_TLS_CERT_ALTNAME_INVALID$/;

/** The cause and the fix, if a connection failed on the server's certificate. */
export function explainCertificate(error: unknown): string | undefined {
  // fetch wraps the socket's error.
  const cause = error instanceof Error && error.cause ? error.cause : error;
  const code = codeOf(cause) ?? '';
  if (code === WRONG_PIN) {
    return 'Its certificate does not match the pin, so nothing was sent. This may be another server: ask its operator for the pin.';
  }
  if (UNKNOWN_ISSUER.test(code)) {
    return `Its certificate is not trusted (${messageOf(cause)}). To trust it, give --pin the sha256//… pin from its operator, or set NODE_EXTRA_CA_CERTS to the PEM file of its issuer.`;
  }
  if (!UNFIT.test(code)) return undefined;
  return `Its certificate is not valid (${code}). It must be in date by this machine's clock, and name this host.`;
}
