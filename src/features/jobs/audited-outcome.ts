import type { Trail } from '../../core/gate/trail.ts';
import type { Job, JobEnding } from './job.ts';

/** What the audit log's `end` says of a job. */
export function auditedOutcome(job: Job, ending: JobEnding): Parameters<Trail['ended']>[2] {
  const { exitCode = null, exitCodes, signal = null, reason, finishedAt = Date.now() } = ending;
  const { bytes = { stdout: 0, stderr: 0 } } = ending;
  const durationMs = Math.max(0, finishedAt - (job.startedAt ?? finishedAt));
  return { exitCode, exitCodes, signal, stopReason: reason, durationMs, bytes };
}
