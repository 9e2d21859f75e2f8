import { decodeOutput } from '../process/utf8.ts';
import { EXEC_GUIDE } from './command-schema.ts';
import type { Outcome, OutputSink, StopReason, StreamName } from './run-plan.ts';

/** How a run ended: the part that buffered and streamed replies share. */
export interface Ending {
  exitCode: number | null;
  status: 'done' | 'error';
  duration: number;
  [detail: string]: unknown;
}

export interface ExecReply extends Ending {
  output: string;
  length: number;
  stderr?: string;
}

export interface BufferedResult {
  httpStatus: number;
  reply: ExecReply;
  /** The exact bytes behind the reply's text. */
  bytes: Record<StreamName, Buffer>;
}

/** What a plugin's `after` hook makes of a reply. Without a status, that stays as it was. */
export interface ReplacedReply {
  httpStatus: number | undefined;
  reply: ExecReply;
}

export interface Limits {
  timeoutMs: number;
  cap: { maxOutputBytes: number } | { maxStreamBytes: number };
}

const HTTP_STATUS: Record<StopReason, number> = { timeout: 408, output_limit: 413, hangup: 499, shutdown: 503 };

export function describeEnding(outcome: Outcome, limits: Limits): Ending {
  const { exitCode, signal, stopReason, failure, durationMs: duration } = outcome;
  if (failure) {
    return {
      exitCode: 1,
      status: 'error',
      duration,
      ...(failure.enoent && { enoent: true }),
      message: failure.message,
    };
  }
  if (stopReason) {
    return { exitCode: null, status: 'error', duration, ...describeStop(stopReason, limits), skill: EXEC_GUIDE };
  }
  const cause = outcome.reachedLimit && { message: outcome.reachedLimit };
  if (signal) return { exitCode: 1, status: 'error', duration, signal, ...cause };
  return { exitCode, status: exitCode === 0 ? 'done' : 'error', duration, ...cause };
}

function describeStop(reason: StopReason, { timeoutMs, cap }: Limits): Record<string, unknown> {
  if (reason === 'timeout') {
    const hint = 'It was stopped. For a slow command, send the same body to POST /api/jobs: see /skills/jobs/SKILL.md.';
    return { error: `the command ran longer than ${timeoutMs} ms`, code: 'timeout', hint, timeoutMs };
  }
  if (reason === 'output_limit') {
    const code = 'maxOutputBytes' in cap ? 'max_output_exceeded' : 'max_stream_output_exceeded';
    const hint =
      'It was stopped. Have it print less, or send the same body to POST /api/jobs: see /skills/jobs/SKILL.md.';
    return { error: `the output passed ${Object.values(cap)[0]} bytes`, code, hint, ...cap };
  }
  const hint = 'It may have done part of its work. Once GET /ping answers, check that before you send it again.';
  return { error: 'the command was stopped, because the server is stopping', code: 'server_stopping', hint };
}

export interface OutputStream extends Pick<OutputSink, 'write'> {
  /** Called when the command is about to start: from here on there is no refusal. */
  open(): void;
  hangup: AbortSignal;
}

/** Passes a run's output on, up to one cap for both streams. */
export function cappedSink(stream: OutputStream, maxBytes: number): OutputSink {
  let room = maxBytes;
  return {
    room: () => room,
    write(name, chunk) {
      room -= chunk.length;
      return stream.write(name, chunk);
    },
  };
}

/** Collects a run's output, up to a cap on each stream. */
export class OutputBuffer implements OutputSink {
  readonly isBuffer = true;
  readonly #chunks: Record<StreamName, Buffer[]> = { stdout: [], stderr: [] };
  readonly #room: Record<StreamName, number>;
  readonly #maxOutputBytes: number;

  constructor(maxOutputBytes: number) {
    this.#maxOutputBytes = maxOutputBytes;
    this.#room = { stdout: maxOutputBytes, stderr: maxOutputBytes };
  }

  room(stream: StreamName): number {
    return this.#room[stream];
  }

  write(stream: StreamName, chunk: Buffer): void {
    this.#chunks[stream].push(chunk);
    this.#room[stream] -= chunk.length;
  }

  toResult(outcome: Outcome, timeoutMs: number): BufferedResult {
    const bytes = { stdout: Buffer.concat(this.#chunks.stdout), stderr: Buffer.concat(this.#chunks.stderr) };
    const cut = outcome.stopReason !== undefined;
    const stdout = decodeOutput(bytes.stdout, { cut });
    const stderr = decodeOutput(bytes.stderr, { cut });
    const reply: ExecReply = {
      output: stdout.text,
      length: bytes.stdout.length,
      ...describeEnding(outcome, { timeoutMs, cap: { maxOutputBytes: this.#maxOutputBytes } }),
    };
    if (stderr.text) reply.stderr = stderr.text;
    if (stdout.lossy || stderr.lossy) reply.lossy = true;
    return { httpStatus: outcome.stopReason && !outcome.failure ? HTTP_STATUS[outcome.stopReason] : 200, reply, bytes };
  }
}

/** The bytes follow the hook's text, so that neither the text nor the base64 form shows what the hook took out. */
export function withReplacedReply(result: BufferedResult, { httpStatus, reply }: ReplacedReply): BufferedResult {
  const bytesOf = (stream: StreamName, before: unknown, after: unknown): Buffer =>
    before === after ? result.bytes[stream] : Buffer.from(typeof after === 'string' ? after : '');
  const stdout = bytesOf('stdout', result.reply.output, reply.output);
  const stderr = bytesOf('stderr', result.reply.stderr, reply.stderr);
  return { httpStatus: httpStatus ?? result.httpStatus, reply, bytes: { stdout, stderr } };
}
