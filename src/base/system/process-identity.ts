import { readFileSync } from 'node:fs';
import { askPs, readLivingProcess } from './process-table.ts';

/** A token that differs when the pid is recycled or the machine reboots. Undefined for a zombie or no process. */
export function processStartTime(pid: number): string | undefined {
  if (!Number.isSafeInteger(pid) || pid <= 0) return undefined;
  if (process.platform !== 'linux') return askPs(['-p', String(pid)], 'lstart')?.[0];
  const stat = readLivingProcess(pid);
  return stat && `${bootId() ?? 'unknown-boot'}:${stat.startTime}`;
}

/** False once the pid is someone else's, and for a process whose start time was never known. */
export function isStillAlive({ pid, startTime }: { pid: number; startTime?: string | undefined }): boolean {
  return startTime !== undefined && processStartTime(pid) === startTime;
}

/** Differs after each reboot. Undefined where the system does not tell, as in some sandboxes. */
export function bootId(): string | undefined {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim();
  } catch {
    return undefined;
  }
}
