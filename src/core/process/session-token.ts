import { readFileSync } from 'node:fs';
import { bootId } from '../../base/system/process-identity.ts';

/**
 * The same for all processes of one session, and, unlike the session's id, never given to another. Linux numbers an
 * "autogroup" for each new session, which only children inherit: see sched(7). Undefined where the kernel has none.
 */
export function sessionToken(pid: number): string | undefined {
  try {
    const group = /^\/autogroup-(-?\d+)/.exec(readFileSync(`/proc/${pid}/autogroup`, 'latin1'))?.[1];
    const boot = bootId();
    return group && boot ? `${boot}:${group}` : undefined;
  } catch {
    return undefined;
  }
}
