import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { hasEnded, type Job } from '../../features/jobs/job.ts';
import type { Jobs } from '../../features/jobs/jobs.ts';
import { DEFAULT_PREVIEW_BYTES, DEFAULT_WAIT_MS } from '../../features/jobs/schemas.ts';
import type { JobView } from '../../features/jobs/view.ts';
import { hintForMcp } from './hints.ts';
import { type Run, runResult } from './run-result.ts';
import { nextCall, type ToolCall } from './tool.ts';

const NEXT_WAIT_MS = 30_000;

export const jobIdSchema = z.string().describe('The id of the job.');

export function describeJob(jobs: Jobs, job: Job, maxBytes = DEFAULT_PREVIEW_BYTES): Run {
  const view = jobs.view(job, maxBytes);
  return {
    id: view.id,
    state: view.state,
    exitCode: view.exitCode ?? undefined,
    signal: view.signal ?? undefined,
    reason: view.reason ?? undefined,
    message: view.message && hintForMcp(view.message),
    duration: view.duration ?? undefined,
    output: view.output || undefined,
    stderr: view.stderr || undefined,
    truncated: view.truncated || undefined,
    next: nextStep(job, view),
  };
}

/** The answer of whatever starts a job: its result if it ends within `wait`, and else the means to follow it. */
export async function answerWithJob(
  { parts: { jobs }, signal, asTask }: ToolCall,
  started: Job,
  { wait = DEFAULT_WAIT_MS, maxBytes }: { wait?: number | undefined; maxBytes?: number | undefined },
): Promise<CallToolResult> {
  const job = await jobs.settle(started, wait, signal);
  // A client waits for a task's end, and a job with open input would wait for the model.
  if (asTask && !hasEnded(job) && job.stdin !== true) return asTask(job);
  return runResult(describeJob(jobs, job, maxBytes));
}

function nextStep(job: Job, view: JobView): string | undefined {
  const { id } = job;
  if (job.state === 'created' || view.next === null) return undefined;
  if (!hasEnded(job) || job.retriedAs) return nextCall('job_status', { id: job.retriedAs ?? id, wait: NEXT_WAIT_MS });
  const isStderrCut = view.next.includes('stream=stderr') || view.outputBytes === 0;
  return nextCall('job_log', { id, stream: isStderrCut ? 'stderr' : undefined });
}
