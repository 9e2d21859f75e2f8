import { createHmac, randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { hubFiles } from '../folders.ts';
import type { FleetParts } from '../parts.ts';

/**
 * What hosts know `API_KEY` by. A person may have chosen that key, so with its plain digest a host could try guesses at
 * it unseen. Named keys are random.
 */
export function mainKeyId({ context, keyring }: Pick<FleetParts, 'context' | 'keyring'>): string {
  const { salt } = hubFiles(context.paths);
  if (!existsSync(salt)) writeAtomically(salt, randomBytes(32).toString('hex'));
  return `main:${createHmac('sha256', readFileSync(salt)).update(keyring.main.keyId).digest('hex').slice(0, 12)}`;
}
