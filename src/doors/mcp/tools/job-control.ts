import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import type { Job } from '../../../features/jobs/job.ts';
import { killRequestSchema } from '../../../features/jobs/schemas.ts';
import { exchangeRequestSchema, screenViewSchema } from '../../../features/jobs/terminal/input-schemas.ts';
import { terminalSizeSchema } from '../../../features/jobs/terminal/schemas.ts';
import { describeJob, jobIdSchema } from '../job-result.ts';
import { runResult, runSchema } from '../run-result.ts';
import { defineTool, MAY_DO_ANYTHING, type McpVisit, READS_ONLY, type ToolCall, type ToolProvider } from '../tool.ts';

const inputSchema = exchangeRequestSchema
  .omit({ memo: true })
  .extend({ id: jobIdSchema, size: terminalSizeSchema.optional().describe('Resize the terminal first.') });

const jobInput = defineTool({
  name: 'job_input',
  title: 'Give a job input',
  description:
    'Write to a running job that was started with "stdin":true, or close its input. With `wait` or `until`, returns its answer.',
  annotations: MAY_DO_ANYTHING,
  input: inputSchema.omit({ keys: true, screen: true, size: true }),
  output: runSchema,
  call: sendInput,
});

const jobInputWithKeys = defineTool({
  ...jobInput,
  description:
    'Write to a running job that has "stdin":true or a terminal. With `wait` or `until`, returns its answer.',
  input: inputSchema,
  call: sendInput,
});

async function sendInput(
  { id, size, ...input }: z.output<typeof inputSchema>,
  call: ToolCall,
): Promise<CallToolResult> {
  const { jobs } = call.parts;
  const findJob = (): Job => jobs.get(call.origin.caller, id);
  if (size) await jobs.interaction.resize(findJob(), size);
  const { job, exchange } = await jobs.interaction.send(findJob(), input, call.origin, call.signal);
  if (!exchange) return runResult(describeJob(jobs, job, 0));
  const run = describeJob(jobs, job, exchange.showing);
  return runResult({ ...run, output: exchange.outputFrom(run.output ?? '') || undefined, matched: exchange.matched });
}

const jobScreen = defineTool({
  name: 'job_screen',
  title: "See a job's terminal",
  description: 'What the terminal of a job shows, as text.',
  annotations: READS_ONLY,
  input: z.strictObject({ id: jobIdSchema }),
  output: screenViewSchema.omit({ id: true, modes: true, offset: true }),
  async call({ id }, { parts: { jobs }, origin }) {
    const { state, cols, rows, cursor, text, isReset } = await jobs.interaction.screen(jobs.get(origin.caller, id));
    const heading = `${state}, ${cols} by ${rows}, cursor at row ${cursor.row}, column ${cursor.col}`;
    const note = isReset ? '; the last output could not be drawn, and job_log has it' : '';
    return {
      content: [{ type: 'text', text: `${heading}${note}\n${text}` }],
      structuredContent: { state, cols, rows, cursor, text, isReset },
    };
  },
});

const jobKill = defineTool({
  name: 'job_kill',
  title: 'Stop a job',
  description: 'Stop a job and the processes that it started, or call off one that still waits.',
  annotations: { readOnlyHint: false, destructiveHint: true, idempotentHint: true, openWorldHint: false },
  input: killRequestSchema.omit({ memo: true }).extend({ id: jobIdSchema }),
  output: runSchema,
  async call({ id, signal = 'TERM' }, { parts: { jobs }, origin }) {
    return runResult(describeJob(jobs, await jobs.kill(jobs.get(origin.caller, id), `SIG${signal}`)));
  },
});

function mayGetTerminal({ parts, origin }: McpVisit): boolean {
  return (
    origin.caller.workspace !== undefined || parts.settings.refresh().policy.allow.some((rule) => rule.details.terminal)
  );
}

export const jobControlTools: ToolProvider = (visit) =>
  mayGetTerminal(visit) ? [jobInputWithKeys, jobScreen, jobKill] : [jobInput, jobKill];
