import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { DEFAULT_WAIT_MS, jobQuerySchema } from '../../../features/jobs/schemas.ts';
import { jobViewSchema } from '../../../features/jobs/view.ts';
import { describeJob, jobIdSchema } from '../job-result.ts';
import { runResult, runSchema } from '../run-result.ts';
import { defineTool, type McpVisit, READS_ONLY, type ToolProvider } from '../tool.ts';

const LISTED_JOBS = 20;
const LONGEST_LISTED_COMMAND = 200;

const listedJobSchema = jobViewSchema.pick({ id: true, state: true }).extend({ command: z.string() });

const jobStatus = defineTool({
  name: 'job_status',
  title: 'Wait for a job',
  description:
    "A job's state, exit code, and the head and tail of its output. With `wait`, returns as soon as it ends. " +
    'Without `id`, lists your newest jobs.',
  annotations: READS_ONLY,
  input: z.strictObject({ id: jobIdSchema.optional(), ...jobQuerySchema.shape }),
  output: runSchema.partial().extend({ jobs: z.array(listedJobSchema).optional() }),
  async call({ id, until, wait = until ? DEFAULT_WAIT_MS : 0, ...asked }, call) {
    if (id === undefined) return listJobs(call);
    const { jobs } = call.parts;
    const options = { ms: wait, until, since: asked.since, signal: call.signal };
    const { job, matched } = await jobs.waiting.forEnd(jobs.get(call.origin.caller, id), options);
    return runResult({ ...describeJob(jobs, job, { ...asked, until: matched ? undefined : until }), matched });
  },
});

/** How an agent finds a job again after a call that broke off. */
function listJobs({ parts, origin }: McpVisit): CallToolResult {
  const page = parts.jobs.list(origin.caller, { mode: 'job', limit: LISTED_JOBS });
  const jobs = page.jobs.map(({ id, state, args, pipe = [] }) => {
    const line = [args, ...pipe].map((stage) => JSON.stringify(stage)).join(' | ');
    const isLong = line.length > LONGEST_LISTED_COMMAND;
    return { id, state, command: isLong ? `${line.slice(0, LONGEST_LISTED_COMMAND).toWellFormed()}…` : line };
  });
  const text = jobs.map(({ id, state, command }) => `${id} ${state} ${command}`).join('\n') || 'You have no jobs.';
  return { content: [{ type: 'text', text }], structuredContent: { jobs } };
}

export const jobStatusTools: ToolProvider = () => [jobStatus];
