import { createHash } from 'node:crypto';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { isAddress, type Place } from './address.ts';

export const TOKEN_PREFIX = 'aef_';
export const SECRET_BYTES = 24;
/** Where each part starts. The check at the front tells a token that was cut short from one that the hub refuses. */
const AT = { fingerprint: 4, secret: 36, expiresAt: 60, port: 66, address: 68 };

export interface Token extends Place {
  /** Of the authority. This and the secret are hex. */
  fingerprint: string;
  secret: string;
  /** Only for a clear message once the port has closed. The hub decides. */
  expiresAt: number;
}

export function writeToken(token: Token): string {
  const bytes = Buffer.concat([Buffer.alloc(AT.address), Buffer.from(token.address)]);
  bytes.write(token.fingerprint, AT.fingerprint, 'hex');
  bytes.write(token.secret, AT.secret, 'hex');
  bytes.writeUIntBE(token.expiresAt, AT.expiresAt, 6);
  bytes.writeUInt16BE(token.port, AT.port);
  checkOf(bytes).copy(bytes);
  return TOKEN_PREFIX + bytes.toString('base64url');
}

export function readToken(text: string): Token {
  const bytes = Buffer.from(text.slice(TOKEN_PREFIX.length), 'base64url');
  const address = bytes.toString('utf8', AT.address);
  if (
    !text.startsWith(TOKEN_PREFIX) ||
    !isAddress(address) ||
    !checkOf(bytes).equals(bytes.subarray(0, AT.fingerprint))
  ) {
    throw new OperatorError(`The token is garbled or cut short. Copy all of it again, from "${TOKEN_PREFIX}" on.`);
  }
  return {
    address,
    port: bytes.readUInt16BE(AT.port),
    fingerprint: bytes.toString('hex', AT.fingerprint, AT.secret),
    secret: bytes.toString('hex', AT.secret, AT.expiresAt),
    expiresAt: bytes.readUIntBE(AT.expiresAt, 6),
  };
}

function checkOf(bytes: Buffer): Buffer {
  return createHash('sha256').update(bytes.subarray(AT.fingerprint)).digest().subarray(0, AT.fingerprint);
}
