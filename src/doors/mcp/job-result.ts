import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { hasEnded, type Job } from '../../features/jobs/job.ts';
import type { Jobs } from '../../features/jobs/jobs.ts';
import type { NextStep, Showing } from '../../features/jobs/next-request.ts';
import { DEFAULT_PREVIEW_BYTES, DEFAULT_WAIT_MS } from '../../features/jobs/schemas.ts';
import { type JobView, viewAsAsked } from '../../features/jobs/view.ts';
import { marked } from './fleet/host-text.ts';
import { hintForMcp } from './hints.ts';
import { type Run, runResult } from './run-result.ts';
import { nextCall, type ToolCall } from './tool.ts';

export const jobIdSchema = z.string().describe('The id of the job.');

/** A number is a `maxBytes` that the caller did not choose, so `next` does not keep it. */
export function describeJob(jobs: Jobs, job: Job, showing: Showing | number = {}): Run {
  const isAsked = typeof showing !== 'number';
  const word = (step: NextStep): string | undefined =>
    asToolCall(isAsked ? step : { ...step, fields: { ...step.fields, maxBytes: undefined } });
  const view = viewAsAsked(job, jobs.ledger.folderOf(job.id), isAsked ? showing : { maxBytes: showing }, word);
  return {
    id: view.id,
    state: view.state,
    exitCode: view.exitCode ?? undefined,
    exitCodes: view.exitCodes,
    signal: view.signal ?? undefined,
    reason: view.reason ?? undefined,
    message: wordsOf(view) || undefined,
    duration: view.duration ?? undefined,
    output: view.output || undefined,
    stderr: view.stderr || undefined,
    truncated: view.truncated || undefined,
    lossy: view.lossy,
    host: view.host,
    node: view.node,
    nextResults: view.node && nextCall('results', { action: 'get', id: view.node }),
    next: view.next ?? undefined,
    nextUnseen: view.nextUnseen,
  };
}

/** Those of a queue's job may be its host's own, and must not pass for the hub's. */
function wordsOf({ message, hint, artifactError, host }: JobView): string | undefined {
  const unsaid = artifactError && !message?.includes(artifactError) && `its artifacts were not kept: ${artifactError}`;
  const text = hintForMcp([message, hint, unsaid].filter(Boolean).join('\n'));
  return host === undefined ? text : marked('>', text);
}

/** The answer of whatever starts a job: its result if it ends within `wait`, and else the means to follow it. */
export async function answerWithJob(
  { parts: { jobs }, signal, asTask }: ToolCall,
  started: Job,
  { wait = DEFAULT_WAIT_MS, maxBytes }: { wait?: number | undefined; maxBytes?: number | undefined },
): Promise<CallToolResult> {
  const job = await jobs.settle(started, wait, signal);
  // A client waits for a task's end, and a job with open input would wait for the model.
  if (asTask && !hasEnded(job) && job.stdin !== true && !job.terminal) return asTask(job);
  return runResult(describeJob(jobs, job, { maxBytes }));
}

/** No tool starts a job that was only defined. What `job_log` does by default is left out. */
function asToolCall({ kind, id, fields }: NextStep): string | undefined {
  if (kind === 'start') return undefined;
  if (kind === 'status') return nextCall('job_status', { id, ...fields });
  const { stream, offset, limit } = fields;
  return nextCall('job_log', {
    id,
    stream: stream === 'stdout' ? undefined : stream,
    offset: offset || undefined,
    limit: limit === DEFAULT_PREVIEW_BYTES ? undefined : limit,
  });
}
