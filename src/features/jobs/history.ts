import { maskArgs } from '../../core/audit/mask.ts';
import type { FinishedRun, StopReason } from '../../core/gate/run-plan.ts';
import { failedToStart } from './endings.ts';
import type { Job, JobEnding } from './job.ts';
import { jobFields } from './job-command.ts';

const REASONS: Record<StopReason, string> = {
  timeout: 'timeout',
  output_limit: 'log_limit',
  hangup: 'requested',
  shutdown: 'requested',
};

/** The row of a synchronous run. Like the audit log, it keeps no input, no output and no secret. */
export function historyRow({ id, command, plan, outcome }: FinishedRun, redact: (text: string) => string): Job {
  const { exitCode, exitCodes, signal, stopReason, failure, durationMs, bytes } = outcome;
  const reason = stopReason ? REASONS[stopReason] : signal ? 'signal' : undefined;
  const ending: JobEnding = failure
    ? failedToStart(failure)
    : { state: reason ? 'killed' : 'exited', exitCode, exitCodes, signal, reason };
  const fields = jobFields(command);
  const finishedAt = Date.now();
  const startedAt = finishedAt - durationMs;
  return {
    id,
    ...fields,
    ...ending,
    args: maskArgs(plan.args).map(redact),
    pipe: fields.pipe?.map((args) => maskArgs(args).map(redact)),
    sentArgs: undefined,
    sentPipe: undefined,
    stdin: undefined,
    env: undefined,
    memo: fields.memo && redact(fields.memo),
    cwd: plan.cwd,
    rule: plan.rule,
    sandbox: plan.sandbox,
    limits: plan.limits,
    tags: [],
    createdAt: startedAt,
    startedAt,
    finishedAt,
    bytes,
  };
}
