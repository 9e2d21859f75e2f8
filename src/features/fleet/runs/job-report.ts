// What a host tells the hub of a run's job.

import { createHash } from 'node:crypto';
import { hasEnded, type Job } from '../../jobs/job.ts';
import type { Jobs } from '../../jobs/jobs.ts';
import { LogFile } from '../../jobs/output/log-file.ts';
import { REPORTED_BYTES, type Report, type ReportedOutcome } from './protocol.ts';

/** A task's run stands or falls with its last attempt. Undefined if the job has been deleted. */
export function lastAttemptOf({ ledger }: Jobs, id: string): Job | undefined {
  let job = ledger.get(id);
  while (job?.retriedAs) job = ledger.get(job.retriedAs);
  return job;
}

/** A service has no end to wait for. */
export function isOver(job: Job): boolean {
  return hasEnded(job) || (job.task?.service === true && job.state === 'running');
}

export async function reportOn(jobs: Jobs, job: Job | undefined): Promise<Report> {
  if (!job) return { kind: 'deleted' };
  const { id, state } = job;
  if (state === 'created' || state === 'queued') return { kind: 'open', job: id, state: 'queued' };
  if (state === 'running' && isOver(job)) return { kind: 'ended', job: id, outcome: { state: 'started' } };
  if (state === 'running' || state === 'pending') return { kind: 'open', job: id, state };

  const { output, stderr, truncated, lossy, message, hint } = jobs.view(job, REPORTED_BYTES);
  const outcome: ReportedOutcome = {
    state: job.reason === 'lost' ? 'lost' : state,
    exitCode: job.exitCode ?? undefined,
    signal: job.signal ?? undefined,
    reason: job.reason,
    message,
    hint,
    output,
    stderr,
    digest: truncated || lossy ? await digestOfLogs(jobs.ledger.folderOf(id)) : undefined,
  };
  return { kind: 'ended', job: id, outcome };
}

/** For a service that was let go, and has no job that is this run's. */
export function reportOnService(isUp: boolean): Report {
  if (isUp) return { kind: 'ended', outcome: { state: 'started' } };
  const message = 'the service was told to start, and is not up';
  return {
    kind: 'ended',
    outcome: { state: 'failed', reason: 'not_up', message, hint: 'GET /api/tasks shows how it stands.' },
  };
}

/** So that outputs which differ only in what the previews leave out do not pass for equal. */
async function digestOfLogs(folder: string): Promise<string> {
  const hash = createHash('sha256');
  for (const name of ['stdout', 'stderr'] as const) {
    const log = new LogFile(folder, name);
    hash.update(`${log.end}\n`);
    for await (const chunk of log.chunks(log.start)) hash.update(chunk);
  }
  return hash.digest('base64url');
}
