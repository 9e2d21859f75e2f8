import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bootId } from '../../base/system/process-identity.ts';
import { explainLaunchError, type LaunchFailure } from '../../core/gate/launch-failure.ts';
import { exitCodesOf } from '../../core/gate/run-plan.ts';
import { limitThatEnded } from '../../core/sandbox/limits.ts';
import type { Job, JobEnding } from './job.ts';
import { type JobResult, RESULT_FILE } from './supervisor/protocol.ts';

export function endingOf(job: Job, result: JobResult): JobEnding {
  const { exitCode, signal, stages, stopReason, logFault, launchError, finishedAt } = result;
  if (launchError?.code === 'ECWD' && job.askedCwd !== undefined && !job.pipe) {
    const message = `${job.args[0]} could not start: the folder ${job.cwd} does not exist or cannot be entered; send another "cwd"`;
    return failedToStart({ enoent: false, message });
  }
  if (launchError) {
    const later = job.pipe?.map((args) => ({ args })) ?? [];
    return failedToStart(explainLaunchError([job, ...later], launchError));
  }
  const reason = stopReason ?? (signal ? 'signal' : undefined);
  const limits = [job.limits, ...(job.laterLimits ?? [])];
  const message = logFault ? `its log could not be written: ${logFault}` : limitThatEnded(limits, result);
  const exitCodes = stages && exitCodesOf(stages);
  return { state: reason ? 'killed' : 'exited', exitCode, exitCodes, signal, reason, message, finishedAt };
}

export function failedToStart({ enoent, message }: LaunchFailure): JobEnding {
  return { state: 'failed', reason: enoent ? 'not_found' : 'launch_failed', message };
}

/** What became of a job that is on record as running, and that no supervisor knows. */
export function investigate(job: Job, folder: string): JobEnding | 'never launched' {
  const result = readJson<JobResult>(join(folder, RESULT_FILE));
  if (result) return endingOf(job, result);
  // After a reboot a missing folder proves nothing: it may not have reached the disk.
  if (!existsSync(folder) && job.bootId !== undefined && job.bootId === bootId()) return 'never launched';
  const message = 'its outcome is unknown: the machine restarted, or the supervisor was killed';
  return { state: 'failed', reason: 'lost', message };
}

function readJson<T>(file: string): T | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch {
    return undefined;
  }
}
