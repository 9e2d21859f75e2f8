import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { ApiError } from '../../../base/errors/api-error.ts';
import { visible } from '../../../base/log/visible.ts';
import { invalidField } from '../../../features/fleet/runs/errors.ts';
import type { Run } from '../../../features/fleet/runs/run.ts';
import { runQuerySchema } from '../../../features/fleet/runs/schemas.ts';
import { DEFAULT_WAIT_MS, killRequestSchema } from '../../../features/jobs/schemas.ts';
import type { McpVisit, Tool, ToolCall } from '../tool.ts';
import { textOf } from './host-text.ts';
import { fleetRunResult, RUN_FIELDS } from './run-result.ts';

const { hosts, group, cursor } = runQuerySchema.shape;
const listedRunSchema = z.object({ id: z.string(), state: z.string(), hosts: z.string(), command: z.string() });

/** Undefined if the id is not that of one of the caller's fleet runs. It may be a job's. */
export function findRun({ parts, origin }: McpVisit, id: unknown): Run | undefined {
  try {
    return parts.fleet.requireHub().runs.get(origin.caller, String(id));
  } catch (error) {
    if (error instanceof ApiError && error.code === 'run_not_found') return undefined;
    throw error;
  }
}

export function followsRuns(jobStatus: Tool): Tool {
  return {
    ...jobStatus,
    description: `${jobStatus.description} It takes the id of a run on hosts too.`,
    input: jobStatus.input.extend({ hosts, group, cursor }),
    output: jobStatus.output
      .extend(RUN_FIELDS)
      .extend({ runs: z.array(listedRunSchema).optional() })
      .partial(),
    async call(fields, call) {
      if (fields.id === undefined) return withRuns(await jobStatus.call(fields, call), call);
      const run = findRun(call, fields.id);
      if (!run) return jobStatus.call(fields, call);
      if (fields.until !== undefined) {
        const hint = 'Use `wait` for the end of the run, or job_log with `host` and `find` for output so far.';
        throw invalidField('until', 'a run on hosts shows its output only once a host has ended', hint);
      }
      const { runs } = call.parts.fleet.requireHub();
      const query = runQuerySchema.parse(fields);
      await runs.wait(run, { ms: query.wait ?? 0, signal: call.signal });
      return fleetRunResult(runs.view(call.origin.caller, run, query));
    },
  };
}

export function killsRuns(jobKill: Tool): Tool {
  return {
    ...jobKill,
    description: `${jobKill.description} With the id of a run, it stops on all of its hosts.`,
    output: jobKill.output.extend(RUN_FIELDS),
    async call(fields, call) {
      const run = findRun(call, fields.id);
      if (!run) return jobKill.call(fields, call);
      const { runs } = call.parts.fleet.requireHub();
      runs.kill(run, `SIG${killRequestSchema.shape.signal.parse(fields.signal) ?? 'TERM'}`);
      await runs.wait(run, { ms: DEFAULT_WAIT_MS, signal: call.signal });
      return fleetRunResult(runs.view(call.origin.caller, run));
    },
  };
}

function withRuns(jobs: CallToolResult, { parts, origin }: ToolCall): CallToolResult {
  const page = parts.fleet.requireHub().runs.list(origin.caller, {});
  const runs = page.runs.map((run) => listedRunSchema.parse(run));
  if (runs.length === 0) return jobs;
  const lines = runs.map((run) => `${run.id} ${run.state} on ${visible(run.hosts)}: ${run.command}`);
  const [own] = jobs.content;
  const text = textOf('Runs on hosts:', ...lines, 'On the hub:', own?.type === 'text' && own.text);
  return { content: [{ type: 'text', text }], structuredContent: Object.assign({ runs }, jobs.structuredContent) };
}
