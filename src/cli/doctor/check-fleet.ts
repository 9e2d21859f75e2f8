import { existsSync } from 'node:fs';
import { hostFiles, hubFiles } from '../../features/fleet/folders.ts';
import type { Facts, Finding } from './finding.ts';

/** It finds nothing, and loads nothing, on a machine that has no place in a fleet. */
export async function checkFleet(facts: Facts): Promise<Finding[]> {
  const isHub = existsSync(hubFiles(facts.paths).setup);
  const isHost = existsSync(hostFiles(facts.paths).membership);
  if (!isHub && !isHost) return [];
  const { checkHost, checkHub } = await import('../fleet/checks.ts');
  return [...(isHub ? await checkHub(facts) : []), ...(isHost ? await checkHost(facts) : [])];
}
