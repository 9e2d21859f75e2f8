import { randomBytes } from 'node:crypto';
import { digestOf } from '../../core/keys/digest.ts';

/** With 64 hex digits after it, the keyring hides a token as it hides a named key. */
const TOKEN_PREFIX = 'aeo_';
const FAMILY_LENGTH = TOKEN_PREFIX.length + 32;

export function newToken(): string {
  return TOKEN_PREFIX + randomBytes(32).toString('hex');
}

/** A grant's refresh tokens all begin alike, so an old one is recognised without a list of all that were used. */
export function familyOf(refreshToken: string): string {
  return refreshToken.slice(0, FAMILY_LENGTH);
}

export function nextInFamily(refreshToken: string): string {
  return familyOf(refreshToken) + newToken().slice(FAMILY_LENGTH);
}

export function storedFormOf(secret: string): string {
  return digestOf(secret).toString('hex');
}
