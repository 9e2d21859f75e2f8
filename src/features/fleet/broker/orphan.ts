import { readFileSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { codeOf } from '../../../base/errors/causes.ts';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { isStillAlive, processStartTime } from '../../../base/system/process-identity.ts';
import type { BrokerFiles } from './files.ts';

const GONE_WITHIN_MS = 5000;
const identitySchema = z.object({ pid: z.int().min(2), startTime: z.string() });

export function recordBroker(files: BrokerFiles, pid: number): void {
  writeAtomically(files.identity, JSON.stringify({ pid, startTime: processStartTime(pid) }));
}

/** Ends the broker that a killed server left behind. It stores nothing, so there is nothing to wait for. */
export async function endOrphan(files: BrokerFiles): Promise<void> {
  const orphan = readIdentity(files);
  if (orphan && isStillAlive(orphan)) {
    try {
      process.kill(orphan.pid, 'SIGKILL');
    } catch (error) {
      if (codeOf(error) !== 'ESRCH') throw error;
    }
    const deadline = Date.now() + GONE_WITHIN_MS;
    while (isStillAlive(orphan) && Date.now() < deadline) await sleep(10);
  }
  rmSync(files.identity, { force: true });
}

function readIdentity(files: BrokerFiles): z.output<typeof identitySchema> | undefined {
  try {
    return identitySchema.parse(JSON.parse(readFileSync(files.identity, 'utf8')));
  } catch {
    return undefined;
  }
}
