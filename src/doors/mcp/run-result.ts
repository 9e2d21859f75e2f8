import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { jobViewSchema } from '../../features/jobs/view.ts';

const { shape } = jobViewSchema;

/** A job as a model needs it: what is empty, or was just sent, is left out. */
export const runSchema = z.object({
  id: shape.id.optional().describe('The job. A command whose output a plugin edits has none.'),
  state: shape.state,
  exitCode: shape.exitCode.unwrap().optional(),
  exitCodes: shape.exitCodes,
  signal: shape.signal.unwrap().optional(),
  reason: shape.reason.unwrap().optional().describe('Why it was killed, failed or was refused.'),
  message: shape.message,
  duration: shape.duration.unwrap().optional().describe('Milliseconds, so far.'),
  output: shape.output.optional(),
  stderr: shape.stderr.optional(),
  truncated: shape.truncated.optional(),
  lossy: z.literal(true).optional().describe('The output is not UTF-8.'),
  matched: shape.matched,
  plugin: z.record(z.string(), z.unknown()).optional().describe('What a plugin added to the result.'),
  next: z.string().optional().describe('The tool to call next, and its arguments.'),
  nextUnseen: z.string().optional().describe('Call this in place of `next`, to get no output twice.'),
});

/** These are left out of the schema, which every key pays for with each tool. */
export type Run = z.output<typeof runSchema> & {
  host?: string | undefined;
  node?: string | undefined;
  /** The call that lists the node's files. */
  nextResults?: string | undefined;
};

/** A command's own exit code is no tool error. Being refused, failing to start or being stopped unasked is one. */
export function runResult(run: Run, isError = hasGoneWrong(run)): CallToolResult {
  return { content: [{ type: 'text', text: runText(run) }], structuredContent: run, ...(isError && { isError }) };
}

function hasGoneWrong({ state, reason }: Run): boolean {
  return state === 'refused' || state === 'failed' || (state === 'killed' && reason !== 'requested');
}

/** The server's words come first, so that a command's output cannot pass for them. */
function runText({
  id,
  state,
  exitCode,
  signal,
  reason,
  message,
  duration,
  matched,
  plugin,
  next,
  ...run
}: Run): string {
  const facts = [
    state === 'exited' && exitCode !== undefined ? `exit code ${exitCode}` : state,
    run.exitCodes && `stages ${run.exitCodes.join(' ')}`,
    reason,
    signal,
    duration !== undefined && `${duration} ms`,
    id && `job ${id}`,
    run.host && `on host ${run.host}`,
    matched !== undefined && (matched ? 'the text appeared' : 'the text has not appeared'),
    run.lossy && 'the output is not UTF-8',
  ];
  return [
    facts.filter(Boolean).join(', '),
    message,
    next && `next: ${next}`,
    run.nextUnseen && `or, for only new output: ${run.nextUnseen}`,
    run.nextResults && `its artifacts: ${run.nextResults}`,
    plugin && `plugin: ${JSON.stringify(plugin)}`,
    run.output && `stdout:\n${run.output.replace(/\n$/, '')}`,
    run.stderr && `stderr:\n${run.stderr.replace(/\n$/, '')}`,
  ]
    .filter(Boolean)
    .join('\n');
}
