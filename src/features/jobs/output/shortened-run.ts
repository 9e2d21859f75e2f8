// `maxBytes` for a run that is no job: the head and tail of its output, with no log behind them.

import {
  type BufferedResult,
  describeEnding,
  type ExecReply,
  httpStatusOf,
  type OutputCap,
  type OutputStream,
  type Shortener,
} from '../../../core/gate/reply.ts';
import type { Outcome, StreamName } from '../../../core/gate/run-plan.ts';
import { withoutOpenEnd, withoutOpenStart } from './characters.ts';
import { Ends } from './ends.ts';
import { gapMark, type Preview, preview, previewOfBytes, windowOf } from './preview.ts';

const STREAMS = ['stdout', 'stderr'] as const;

/** For a buffered reply. The command may print as much as a job may. */
export class PreviewBuffer implements Shortener {
  readonly isBuffer = true;
  readonly #maxBytes: number;
  readonly #cap: OutputCap;
  readonly #ends: Record<StreamName, Ends>;

  constructor(maxBytes: number, cap: OutputCap) {
    const window = windowOf(maxBytes);
    this.#maxBytes = maxBytes;
    this.#cap = cap;
    this.#ends = { stdout: new Ends(window, window), stderr: new Ends(window, window) };
  }

  room(): number {
    return this.#cap.bytes - this.#ends.stdout.end - this.#ends.stderr.end;
  }

  write(stream: StreamName, chunk: Buffer): void {
    this.#ends[stream].write(chunk);
  }

  toResult(outcome: Outcome, timeoutMs: number): BufferedResult {
    const show = (stream: StreamName): Preview => preview(this.#ends[stream], this.#maxBytes, !outcome.stopReason);
    const ending = describeEnding(outcome, { timeoutMs, cap: this.#cap });
    const reply = { output: '', length: this.#ends.stdout.end, ...ending };
    return resultShowing(httpStatusOf(outcome), reply, show('stdout'), show('stderr'));
  }

  /** A plugin may answer in any shape, and only text can be shortened. */
  shorten(result: BufferedResult): BufferedResult {
    const { httpStatus, reply, bytes } = result;
    if (typeof reply.output !== 'string') return result;
    const show = (stream: StreamName): Preview => previewOfBytes(bytes[stream], this.#maxBytes);
    return resultShowing(httpStatus, reply, show('stdout'), show('stderr'));
  }
}

function resultShowing(httpStatus: number, whole: ExecReply, stdout: Preview, stderr: Preview): BufferedResult {
  const reply = {
    ...whole,
    output: stdout.text,
    stderr: stderr.text || undefined,
    truncated: stdout.truncated || stderr.truncated,
    lossy: stdout.lossy ?? stderr.lossy,
  };
  return { httpStatus, reply, bytes: { stdout: Buffer.from(stdout.text), stderr: Buffer.from(stderr.text) } };
}

/** For a streamed reply: the first half of each stream as it comes, and the last half once the command has ended. */
export class PreviewStream {
  readonly #maxBytes: number;
  readonly #pass: OutputStream['write'];
  readonly #passed = { stdout: 0, stderr: 0 };
  readonly #held: Record<StreamName, Ends>;

  constructor(maxBytes: number, pass: OutputStream['write']) {
    this.#maxBytes = maxBytes;
    this.#pass = pass;
    this.#held = { stdout: new Ends(0, maxBytes), stderr: new Ends(0, maxBytes) };
  }

  write(stream: StreamName, chunk: Buffer): void | Promise<void> {
    const held = this.#held[stream];
    const room = held.end > 0 ? 0 : Math.floor(this.#maxBytes / 2) - this.#passed[stream];
    const head = chunk.length <= room ? chunk : withoutOpenEnd(chunk.subarray(0, room));
    if (head !== chunk) held.write(chunk.subarray(head.length));
    this.#passed[stream] += head.length;
    return head.length > 0 ? this.#pass(stream, head) : undefined;
  }

  /** Passes on what was held back, and resolves to whether any output was left out. */
  async finish(): Promise<boolean> {
    let isTruncated = false;
    for (const stream of STREAMS) {
      const held = this.#held[stream];
      const room = this.#maxBytes - this.#passed[stream];
      const rest = held.end <= room ? held.read(0, held.end) : markedTail(held, room);
      isTruncated ||= held.end > room;
      if (rest.length > 0) await this.#pass(stream, rest);
    }
    return isTruncated;
  }
}

/** As in a preview, the mark of the gap is left out where it would fill the room. */
function markedTail(held: Ends, room: number): Buffer {
  const last = (length: number): Buffer => withoutOpenStart(held.read(held.end - length, length));
  const besideMark = room - gapMark(held.end).length - 1;
  if (besideMark <= 0) return last(room);
  const tail = last(besideMark);
  return Buffer.concat([Buffer.from(`\n${gapMark(held.end - tail.length)}`), tail]);
}
