import { type BinaryToTextEncoding, createHash } from 'node:crypto';

/** The SHA-256 of a value's JSON. Many are stored, so it must not change. */
export function jsonDigest(value: unknown, encoding: BinaryToTextEncoding = 'base64'): string {
  return createHash('sha256').update(JSON.stringify(value)).digest(encoding);
}
