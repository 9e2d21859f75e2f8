import { constants } from 'node:os';
import { hasEnded } from '../../features/jobs/job.ts';
import type { JobView } from '../../features/jobs/view.ts';
import type { Session } from './client-command.ts';
import { type FollowOptions, followJob } from './follow.ts';
import { interruptibly } from './interruptible.ts';
import { summaryOf } from './job-lines.ts';
import { createOutputRelay } from './output-relay.ts';

/** As timeout(1) has it. */
const TIMED_OUT = 124;

/** Follows a job that was just started, prints its result, and resolves to the exit code. */
export async function attendJob(session: Session, started: JobView, { detach = false } = {}): Promise<number> {
  const { printer } = session;
  if (detach) {
    await reportJob(session, started);
    return hasEnded(started) ? exitCodeOf(started) : 0;
  }
  if (!hasEnded(started)) printer.note(summaryOf(session, started));
  const job = await awaitJob(session, started, { onOutput: printer.isForPeople ? createOutputRelay() : undefined });
  printer.note(summaryOf(session, job));
  await printer.report(job);
  return exitCodeOf(job);
}

/** `followJob` for a command: if that is interrupted or fails, the failure names the job, which goes on. */
export function awaitJob(session: Session, job: JobView, options: FollowOptions): Promise<JobView> {
  const { client, printer } = session;
  const awaited = { id: job.id, noun: 'job', killCommand: 'job kill' };
  const onOutage = (): void => printer.note('The server is away. Waiting for it to return.');
  return interruptibly(session, awaited, () => followJob(client, job, { ...options, onOutage }));
}

/** The job, or a line on it and the command that comes next. */
export async function reportJob(session: Session, job: JobView): Promise<undefined> {
  const { printer, spell } = session;
  const next = job.state === 'created' ? 'job start' : 'job tail -f';
  const isPlainId = /^\w+$/.test(job.id);
  await printer.report(job, () => [
    summaryOf(session, job),
    ...(hasEnded(job) || !isPlainId ? [] : [`Next: ${spell(`${next} ${job.id}`)}`]),
  ]);
}

/** What a shell would report. A job that was stopped never counts as a success, even if it then exited with 0. */
export function exitCodeOf(job: JobView): number {
  if (!hasEnded(job) || job.reason === 'timeout') return TIMED_OUT;
  // A task that exited has a message only if its output could not be kept.
  if (job.state === 'exited' && job.task && job.message) return job.exitCode || 1;
  if (job.state === 'exited') return job.exitCode ?? 1;
  if (job.reason === 'not_found') return 127;
  const signalNumber = constants.signals[job.signal as NodeJS.Signals];
  return signalNumber ? 128 + signalNumber : job.exitCode || 1;
}
