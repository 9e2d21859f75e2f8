import { hash } from 'node:crypto';

export function digestOf(key: string): Buffer {
  return hash('sha256', key, 'buffer');
}

export function keyIdOf(digest: Buffer): string {
  return `sha256:${digest.toString('hex', 0, 6)}`;
}
