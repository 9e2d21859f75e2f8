import { ApprovalNeeded } from '../../../core/gate/approval.ts';
import { memoSchema } from '../../../core/gate/command-schema.ts';
import { isForTasksOnly } from '../../../core/gate/tasks.ts';
import { idempotencyKeySchema, jobRequestSchema, previewQuerySchema } from '../../../features/jobs/schemas.ts';
import { bufferedResult } from '../buffered-result.ts';
import { answerWithJob } from '../job-result.ts';
import { runSchema } from '../run-result.ts';
import { defineTool, MAY_DO_ANYTHING, type McpVisit, type ToolProvider } from '../tool.ts';

const exec = defineTool({
  name: 'exec',
  title: 'Run a command',
  description:
    "Run a command that this machine's operator allows. There is no shell: no pipes, redirects, globs or variables. " +
    'Returns the exit code and the output. If it still runs after `wait` ms (default 10000), or awaits approval, ' +
    'returns a job to follow with job_status: do not run it again.',
  annotations: MAY_DO_ANYTHING,
  // No tool starts a job that was only defined, so `start` is not offered.
  input: jobRequestSchema.omit({ start: true }).extend({
    memo: memoSchema.optional(),
    idempotencyKey: idempotencyKeySchema.optional().describe('A repeat with the same one gives the same job.'),
    ...previewQuerySchema.shape,
  }),
  output: runSchema,
  async call({ args, memo, timeoutMs, cwd, stdin, terminal, tags, idempotencyKey, ...showing }, call) {
    const { gate, jobs } = call.parts;
    const command = { args, memo, timeoutMs, cwd, stdin, terminal, origin: call.origin };
    const needsJob = [cwd, stdin, terminal, tags?.[0], idempotencyKey].some((field) => field !== undefined);
    if (needsJob || !hasEditedOutput(call, args)) {
      return answerWithJob(call, await jobs.intake.submit(command, { tags, idempotencyKey }), showing);
    }
    try {
      return bufferedResult(await gate.exec({ ...command, mode: 'buffered' }), showing.maxBytes);
    } catch (error) {
      if (!(error instanceof ApprovalNeeded)) throw error;
      return answerWithJob(call, await jobs.intake.hold(error.admission), showing);
    }
  },
});

/** This only chooses the mode, and the gate judges either. Trying a job first would leave a false refusal on record. */
function hasEditedOutput({ parts: { gate, plugins, settings }, origin }: McpVisit, args: readonly string[]): boolean {
  if (settings.refresh().fault || origin.caller.workspace !== undefined) return false;
  const verdict = gate.check(origin.caller, { args });
  return verdict.decision !== 'deny' && plugins.hookFor(args, verdict.program)?.after !== undefined;
}

/** A key that was made for tasks alone can never use it. */
export const execTools: ToolProvider = ({ parts, origin }) => {
  const scope = parts.keyring.scopeOf(origin.caller);
  return scope && isForTasksOnly(scope) ? [] : [exec];
};
