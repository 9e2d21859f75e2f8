import * as z from 'zod';
import { ApprovalNeeded } from '../../../core/gate/approval.ts';
import { memoSchema } from '../../../core/gate/command-schema.ts';
import { withHintOnFailure } from '../../../core/gate/proposal.ts';
import type { JudgedRequest } from '../../../core/gate/verdict.ts';
import { extrasOf } from '../../../features/guides/key/extras.ts';
import { someNames } from '../../../features/guides/key/fit.ts';
import { idempotencyKeySchema, jobRequestSchema } from '../../../features/jobs/schemas.ts';
import { bufferedResult } from '../buffered-result.ts';
import { answerWithJob } from '../job-result.ts';
import { runSchema } from '../run-result.ts';
import { defineTool, MAY_DO_ANYTHING, type McpVisit, type Tool, type ToolProvider } from '../tool.ts';

const RETURNS =
  'Returns the exit code and the output. If it still runs after `wait` ms (default 10000), or awaits approval, ' +
  'returns a job to follow with job_status: do not run it again.';

const BYTES_FOR_QUEUES = 200;

const exec = defineTool({
  name: 'exec',
  title: 'Run a command',
  description: `Run a command that this machine's operator allows. There is no shell: no redirects or globs, and a pipeline goes in \`pipe\`. ${RETURNS}`,
  annotations: MAY_DO_ANYTHING,
  // No tool starts a job that was only defined, so `start` is not offered.
  input: jobRequestSchema.omit({ start: true }).extend({
    memo: memoSchema.optional(),
    idempotencyKey: idempotencyKeySchema.optional().describe('A repeat with the same one gives the same job.'),
  }),
  output: runSchema,
  async call(body, call) {
    const { gate, jobs } = call.parts;
    const { tags, idempotencyKey, wait, maxBytes, ...fields } = body;
    const showing = { wait, maxBytes };
    const command = { ...fields, origin: call.origin, body };
    const needsJob =
      fields.stdin === true ||
      [fields.terminal, fields.artifacts, fields.parentNode, fields.queue, fields.pipe, tags?.[0], idempotencyKey].some(
        Boolean,
      );
    if (needsJob || !hasEditedOutput(call, command)) {
      return answerWithJob(call, await jobs.intake.submit(command, { tags, idempotencyKey }), showing);
    }
    try {
      const result = await gate.exec({ ...command, mode: 'buffered' });
      return bufferedResult({ ...result, reply: withHintOnFailure(result.reply, command) }, maxBytes);
    } catch (error) {
      if (!(error instanceof ApprovalNeeded)) throw error;
      return answerWithJob(call, await jobs.intake.hold(error.admission), showing);
    }
  },
});

const execInWorkspace = {
  ...exec,
  description: `Run a command in your workspace. \`args\` go to the program as they are, and a pipeline goes in \`pipe\`. ${RETURNS}`,
};

/** This only chooses the mode, and the gate judges either. Trying a job first would leave a false refusal on record. */
function hasEditedOutput({ parts: { gate, plugins, settings }, origin }: McpVisit, request: JudgedRequest): boolean {
  if (settings.refresh().fault || origin.caller.workspace !== undefined) return false;
  const verdict = gate.check(origin.caller, request);
  return verdict.decision !== 'deny' && plugins.hookFor(request.args, verdict.program)?.after !== undefined;
}

/** The tool without the fields that this key has no use for. */
function fitted(tool: Tool, { parts, origin }: McpVisit): Tool {
  const { queues, keepsFiles, results } = extrasOf(parts, origin.caller);
  const { queue, artifacts, parentNode, ...plain } = tool.input.shape;
  const names = someNames(queues, BYTES_FOR_QUEUES, 'list_hosts');
  const input = z.strictObject({
    ...plain,
    ...(queues.length > 0 && { queue: queue.describe(`Run it on one free host of this queue: ${names}.`) }),
    ...(keepsFiles && { artifacts }),
    ...(keepsFiles && results?.mayAdd && { parentNode }),
  });
  return { ...tool, input };
}

/** A key that was made for tasks or files alone can never use it. */
export const execTools: ToolProvider = (visit) => {
  const scope = visit.parts.keyring.scopeOf(visit.origin.caller);
  if (scope?.workspace !== undefined) return [fitted(execInWorkspace, visit)];
  return scope?.isNarrowed && scope.rules.allow.length === 0 ? [] : [fitted(exec, visit)];
};
