import { randomBytes } from 'node:crypto';
import { digestOf } from '../../core/keys/digest.ts';

export function newSecret(): string {
  return randomBytes(32).toString('base64url');
}

/** Secrets are kept and looked up by this, so neither a file nor the time of a comparison tells of them. */
export function hashOf(secret: string): string {
  return digestOf(secret).toString('hex');
}
