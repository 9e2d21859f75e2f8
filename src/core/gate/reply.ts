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

/** A run that prints more than this is stopped. */
export interface OutputCap {
  setting: 'maxOutputBytes' | 'maxStreamBytes' | 'maxLogBytes';
  bytes: number;
}

export interface Limits {
  timeoutMs: number;
  cap: OutputCap;
  isStream?: boolean;
}

/** Collects a run's output as `OutputBuffer` does, but keeps only its head and tail. */
export interface Shortener extends OutputSink {
  toResult(outcome: Outcome, timeoutMs: number): BufferedResult;
  /** The same cut, for a result that was collected whole. */
  shorten(result: BufferedResult): BufferedResult;
}

const HTTP_STATUS: Record<StopReason, number> = { timeout: 408, output_limit: 413, hangup: 499, shutdown: 503 };

export function describeEnding(outcome: Outcome, limits: Limits): Ending {
  const ending = describeExit(outcome, limits);
  if (outcome.exitCodes) ending.exitCodes = outcome.exitCodes;
  if (outcome.failure?.stage) ending.stage = outcome.failure.stage;
  return ending;
}

export function httpStatusOf({ stopReason, failure }: Outcome): number {
  return stopReason && !failure ? HTTP_STATUS[stopReason] : 200;
}

function describeExit(outcome: Outcome, limits: Limits): Ending {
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

function describeStop(reason: StopReason, { timeoutMs, cap, isStream }: Limits): Record<string, unknown> {
  if (reason === 'timeout') {
    const hint = 'It was stopped. For a slow command, send the same body to POST /api/jobs: see /skills/jobs/SKILL.md.';
    return { error: `the command ran longer than ${timeoutMs} ms`, code: 'timeout', hint, timeoutMs };
  }
  if (reason === 'output_limit') {
    const code = isStream ? 'max_stream_output_exceeded' : 'max_output_exceeded';
    // A job would be stopped at `maxLogBytes` too.
    const hint =
      cap.setting === 'maxLogBytes'
        ? 'It was stopped. Have it print less.'
        : 'It was stopped. Have it print less, add "maxBytes" for its head and tail, or send the same body to POST /api/jobs: see /skills/jobs/SKILL.md.';
    return { error: `the output passed ${cap.bytes} bytes`, code, hint, [cap.setting]: cap.bytes };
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
      ...describeEnding(outcome, { timeoutMs, cap: { setting: 'maxOutputBytes', bytes: this.#maxOutputBytes } }),
    };
    if (stderr.text) reply.stderr = stderr.text;
    if (stdout.lossy || stderr.lossy) reply.lossy = true;
    return { httpStatus: httpStatusOf(outcome), reply, bytes };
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
