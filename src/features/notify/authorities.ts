import { X509Certificate } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { readRealFile } from '../../core/paths/real-folder.ts';
import { DeliveryError } from './channel.ts';

const MAX_BYTES = 2 ** 20;
const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** The certificates in a `caFile`. Node.js would take any other file in silence, and then trust nobody. */
export function readAuthorities(file: string): string[] {
  try {
    const blocks = readRealFile(realpathSync(file), MAX_BYTES)?.toString().match(PEM_CERTIFICATE);
    if (blocks) return blocks.map((block) => new X509Certificate(block).toString());
  } catch {
    // A missing file and a damaged one are mended in the same way.
  }
  const advice = 'point "caFile" at a readable PEM file of at most 1 MiB';
  throw new DeliveryError(`no certificate can be read from ${file}; ${advice}`, { isFinal: true });
}
