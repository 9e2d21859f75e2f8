import * as z from 'zod';
import { hasEnded, JOB_STATES, type Job } from './job.ts';
import { LogFile } from './output/log-file.ts';
import { preview } from './output/preview.ts';
import { DEFAULT_PREVIEW_BYTES } from './schemas.ts';

const NEXT_WAIT_MS = 30_000;

const time = z.string().describe('ISO 8601').nullable();

export const jobViewSchema = z.object({
  id: z.string(),
  state: z.enum(JOB_STATES),
  args: z.array(z.string()).readonly(),
  exitCode: z.int().nullable(),
  signal: z.string().nullable(),
  reason: z.string().nullable().describe('Why it was killed, failed or was refused.'),
  message: z.string().optional().describe('The state or the reason, in words.'),
  tags: z.array(z.string()).readonly(),
  createdAt: z.string().describe('ISO 8601'),
  startedAt: time,
  finishedAt: time,
  duration: z.int().nullable().describe('Milliseconds, so far.'),
  output: z.string().describe('The head and tail of stdout, without colour codes or redrawn lines.'),
  stderr: z.string().describe('The same of stderr.'),
  outputBytes: z.int(),
  stderrBytes: z.int(),
  truncated: z.boolean().describe('Whether the log holds more than the previews.'),
  next: z.string().nullable().describe('The request to send next, if any.'),
  mode: z.enum(['buffered', 'stream']).optional().describe('Set on a run of /api/exec, whose output is not kept.'),
  key: z.string().optional().describe('The name of the key that sent it.'),
  task: z.string().optional(),
  trigger: z.string().optional(),
  attempt: z.int().optional(),
  retriedAs: z.string().optional().describe("The job of the task's next attempt."),
  matched: z.boolean().optional().describe('Whether the text of `until` has appeared.'),
  memo: z.string().optional(),
});

export type JobView = z.output<typeof jobViewSchema>;

/** A job as callers see it. */
export function viewJob(job: Job, folder: string, maxBytes = DEFAULT_PREVIEW_BYTES): JobView {
  const { id, state, args, tags, task, startedAt, finishedAt } = job;
  const show = (name: 'stdout' | 'stderr'): { text: string; truncated: boolean; bytes: number } => {
    const known = job.bytes?.[name];
    if (known !== undefined && (known === 0 || maxBytes === 0 || job.mode !== 'job')) {
      return { text: '', truncated: known > 0, bytes: known };
    }
    const log = new LogFile(folder, name);
    return { ...preview(log, maxBytes, hasEnded(job)), bytes: log.end };
  };
  const stdout = show('stdout');
  const stderr = show('stderr');
  return {
    id,
    state,
    args,
    exitCode: job.exitCode ?? null,
    signal: job.signal ?? null,
    reason: job.reason ?? null,
    message: job.message ?? pendingMessage(job),
    tags,
    createdAt: new Date(job.createdAt).toISOString(),
    startedAt: isoTime(startedAt),
    finishedAt: isoTime(finishedAt),
    duration: startedAt === undefined ? null : Math.max(0, (finishedAt ?? Date.now()) - startedAt),
    output: stdout.text,
    stderr: stderr.text,
    outputBytes: stdout.bytes,
    stderrBytes: stderr.bytes,
    truncated: stdout.truncated || stderr.truncated,
    next: nextRequest(job, maxBytes, stdout.truncated ? 'stdout' : stderr.truncated ? 'stderr' : undefined),
    mode: job.mode === 'job' ? undefined : job.mode,
    key: job.origin.name,
    task: task?.name,
    trigger: task?.trigger,
    attempt: task?.attempt,
    retriedAs: job.retriedAs,
    memo: job.memo,
  };
}

function isoTime(ms: number | undefined): string | null {
  return ms === undefined ? null : new Date(ms).toISOString();
}

function pendingMessage({ state, id, approval }: Job): string | undefined {
  if (state !== 'pending' || !approval) return undefined;
  return `It runs once the operator approves request ${id}, until ${isoTime(approval.expiresAt)}. Tell the user; do not send it again.`;
}

function nextRequest(job: Job, maxBytes: number, cutStream: string | undefined): string | null {
  const path = `/api/jobs/${job.id}`;
  if (job.state === 'created') return `POST ${path}/start`;
  if (!hasEnded(job)) return `GET ${path}?wait=${NEXT_WAIT_MS}`;
  if (job.retriedAs) return `GET /api/jobs/${job.retriedAs}?wait=${NEXT_WAIT_MS}`;
  if (!cutStream || job.mode !== 'job') return null;
  return maxBytes === 0 ? `GET ${path}` : `GET ${path}/log?stream=${cutStream}&offset=0&limit=${DEFAULT_PREVIEW_BYTES}`;
}
