import * as z from 'zod';
import { hintOnFailure } from '../../core/gate/proposal.ts';
import { hasEnded, JOB_STATES, type Job } from './job.ts';
import { commandOf } from './job-command.ts';
import { asHttpRequest, type NextStep, nextSteps, offsetsIn, type Showing } from './next-request.ts';
import { withoutOpenEnd } from './output/characters.ts';
import { LogFile } from './output/log-file.ts';
import { type Preview, preview } from './output/preview.ts';
import type { LogName } from './output/segments.ts';
import { DEFAULT_PREVIEW_BYTES } from './schemas.ts';
import { terminalSizeSchema } from './terminal/schemas.ts';
import { transcribe } from './terminal/transcript.ts';

const time = z.string().describe('ISO 8601').nullable();

export const jobViewSchema = z.object({
  id: z.string(),
  state: z.enum(JOB_STATES),
  args: z.array(z.string()).readonly(),
  pipe: z.array(z.array(z.string()).readonly()).readonly().optional().describe("A pipeline's later stages."),
  terminal: terminalSizeSchema.optional().describe('The size of its terminal, if it has one.'),
  exitCode: z.int().nullable(),
  exitCodes: z.array(z.int()).readonly().optional().describe('Of each stage of a pipeline. Signal n is 128 + n.'),
  signal: z.string().nullable(),
  reason: z.string().nullable().describe('Why it was killed, failed or was refused.'),
  message: z.string().optional().describe('The state or the reason, in words.'),
  hint: z.string().optional().describe('What to send instead, if a host refused it, or it was written as for a shell.'),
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
  lossy: z.literal(true).optional().describe('The output is not UTF-8. The log has its bytes.'),
  since: z.string().optional().describe('Set if the previews hold only what came after this point.'),
  next: z.string().nullable().describe('The request to send next, if any.'),
  nextUnseen: z.string().optional().describe('Send this in place of `next`, to get no output twice.'),
  mode: z.enum(['buffered', 'stream']).optional().describe('Set on a run of /api/exec, whose output is not kept.'),
  key: z.string().optional().describe('The name of the key that sent it.'),
  queue: z.string().optional(),
  host: z.string().optional().describe('The host of that queue which has taken it.'),
  wasLost: z.literal(true).optional().describe('It was lost, until its host returned with this result.'),
  task: z.string().optional(),
  trigger: z.string().optional(),
  attempt: z.int().optional(),
  retriedAs: z.string().optional().describe("The job of the task's next attempt."),
  artifacts: z.array(z.string()).readonly().optional().describe('The patterns of the files to keep.'),
  node: z.string().optional().describe('The node that holds those files, once it has ended.'),
  artifactError: z.string().optional().describe('Why those files were not kept.'),
  matched: z.boolean().optional().describe('Whether the text of `until` has appeared.'),
  memo: z.string().optional(),
});

export type JobView = z.output<typeof jobViewSchema>;

/** For a reply whose caller has no say in what is shown. With a `maxBytes` of 0, `next` leads to the output. */
export function viewJob(job: Job, folder: string, maxBytes?: number): JobView {
  return viewAsAsked(job, folder, { maxBytes }, (step) =>
    asHttpRequest({ ...step, fields: { ...step.fields, ...(maxBytes === 0 && { maxBytes: undefined }) } }),
  );
}

/** A job as callers see it. `word` turns a next step into a request at the caller's door. */
export function viewAsAsked(
  job: Job,
  folder: string,
  asked: Showing,
  word: (step: NextStep) => string | undefined = asHttpRequest,
): JobView {
  const { id, state, args, tags, task, startedAt, finishedAt } = job;
  const { maxBytes = DEFAULT_PREVIEW_BYTES } = asked;
  const from = offsetsIn(asked.since);
  const stdout = show(job, folder, 'stdout', from.stdout, maxBytes);
  const stderr = show(job, folder, 'stderr', from.stderr, maxBytes);
  const cut = stdout.truncated ? 'stdout' : stderr.truncated ? 'stderr' : undefined;
  const to = { stdout: stdout.to, stderr: stderr.to };
  const { next, nextUnseen } = nextSteps(job, asked, { from, to, cut, gap: (stdout.truncated ? stdout : stderr).gap });
  return {
    id,
    state,
    args,
    pipe: job.pipe,
    terminal: job.terminal,
    exitCode: job.exitCode ?? null,
    exitCodes: job.exitCodes,
    signal: job.signal ?? null,
    reason: job.reason ?? null,
    message: job.message ?? pendingMessage(job) ?? queuedMessage(job),
    hint: maxBytes === 0 ? undefined : (job.hint ?? hintOn(job)),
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
    lossy: stdout.lossy ?? stderr.lossy,
    since: asked.since,
    next: (next && word(next)) ?? null,
    nextUnseen: nextUnseen && word(nextUnseen),
    mode: job.mode === 'job' ? undefined : job.mode,
    key: job.origin.name,
    queue: job.queue,
    host: job.host,
    wasLost: job.wasLost,
    task: task?.name,
    trigger: task?.trigger,
    attempt: task?.attempt,
    retriedAs: job.retriedAs,
    artifacts: job.artifacts,
    node: job.node,
    artifactError: job.artifactError,
    memo: job.memo,
  };
}

interface ShownStream extends Preview {
  /** All that it has printed. */
  bytes: number;
  /** Where the unseen output starts. */
  to: number;
}

function show(job: Job, folder: string, name: LogName, seen: number, maxBytes: number): ShownStream {
  const known = job.bytes?.[name];
  if (known !== undefined && (known === 0 || maxBytes === 0 || job.mode !== 'job')) {
    return { text: '', truncated: known > seen, bytes: known, to: seen };
  }
  const log = new LogFile(folder, name);
  const from = Math.min(seen, log.end);
  const unseen = {
    start: Math.max(0, log.start - from),
    end: log.end - from,
    read: (offset: number, length: number) => log.read(from + offset, length),
  };
  const { terminal } = job;
  const shown = preview(unseen, maxBytes, hasEnded(job), terminal && ((bytes) => transcribe(bytes, terminal)));
  return { ...shown, bytes: log.end, to: maxBytes === 0 ? from : Math.max(from, endOfLastCharacter(log)) };
}

/** A preview of a running job leaves out a character whose end has not come. */
function endOfLastCharacter(log: LogFile): number {
  const from = Math.max(log.start, log.end - 4);
  return from + withoutOpenEnd(log.read(from, 4)).length;
}

/** A task's words are the operator's, and those of a synchronous run are stored masked. */
function hintOn(job: Job): string | undefined {
  const wasNotFound = job.reason === 'not_found';
  if (job.task || job.mode !== 'job' || !(job.exitCode || wasNotFound)) return undefined;
  return hintOnFailure(commandOf(job).request, wasNotFound);
}

function isoTime(ms: number | undefined): string | null {
  return ms === undefined ? null : new Date(ms).toISOString();
}

function queuedMessage({ state, queue }: Job): string | undefined {
  return state === 'queued' && queue ? `It waits for a free host of queue ${queue}. Do not send it again.` : undefined;
}

function pendingMessage({ state, id, approval }: Job): string | undefined {
  if (state !== 'pending' || !approval) return undefined;
  return `It runs once the operator approves request ${id}, until ${isoTime(approval.expiresAt)}. Tell the user; do not send it again.`;
}
