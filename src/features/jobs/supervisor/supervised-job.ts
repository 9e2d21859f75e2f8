import { codeOf, messageOf } from '../../../base/errors/causes.ts';
import { LaunchError } from '../../../core/process/launch-error.ts';
import type { Child, Launcher } from '../../../core/process/launcher.ts';
import { KEEPER_VARIABLE } from '../../../core/process/list-processes.ts';
import { processesOfChild } from '../../../core/process/stage-processes.ts';
import { type Watch, watchChild } from '../../../core/process/watch-child.ts';
import type { LogName } from '../output/segments.ts';
import { JobTerminal } from './job-terminal.ts';
import { LogWriter } from './log-writer.ts';
import { noteProcess } from './orphans.ts';
import {
  type Answer,
  type Call,
  CLOSED,
  type Input,
  type InputFault,
  type JobResult,
  type LaunchOrder,
} from './protocol.ts';

const MAX_UNREAD_INPUT_BYTES = 4 * 2 ** 20;
/** Two streams of two files each share a rotating log's room. */
const SEGMENTS = 4;

/** One job's process, from launch to result. */
export class SupervisedJob {
  /** Never rejects. */
  readonly result: Promise<JobResult>;
  readonly #order: LaunchOrder;
  readonly #logs: Record<LogName, LogWriter>;
  /** Calls are answered one by one, after the launch. */
  #turn: Promise<unknown>;
  #child: Child | undefined;
  #terminal: JobTerminal | undefined;
  #room: number;
  #watch: Watch | undefined;
  #stop: { reason: JobResult['stopReason']; signal: NodeJS.Signals | undefined } | undefined;
  #logFault: string | undefined;

  constructor(launcher: Launcher, folder: string, order: LaunchOrder, onOutput: () => void) {
    const rotateAt = order.rotateLog ? Math.ceil(order.maxLogBytes / SEGMENTS) : undefined;
    this.#order = order;
    this.#room = order.rotateLog ? Number.POSITIVE_INFINITY : order.maxLogBytes;
    this.#logs = {
      stdout: new LogWriter(folder, 'stdout', rotateAt),
      stderr: new LogWriter(folder, 'stderr', rotateAt),
    };
    const launched = launcher.launch({ ...order.spec, pipeStdin: order.stdin !== undefined });
    this.result = launched.then(
      (child) => this.#follow(child, folder, onOutput),
      (error) => launchFailure(error),
    );
    this.#turn = launched.catch(() => {});
  }

  /** The first reason is the one reported. A later call only sends its signal. */
  stop(reason: JobResult['stopReason'], signal?: NodeJS.Signals): void {
    this.#stop = { reason: this.#stop?.reason ?? reason, signal };
    this.#watch?.stop(signal);
  }

  /** Never rejects. */
  answer(call: Call): Promise<Answer> {
    const answered = this.#turn.then(() => this.#obey(call)).catch(() => CLOSED);
    // A look at the screen must not hold up a Ctrl-C.
    if (call.type !== 'screen') this.#turn = answered;
    return answered;
  }

  async #obey(call: Call): Promise<Answer> {
    if (call.type === 'input') return { fault: await this.#input(call) };
    if (!this.#terminal) return CLOSED;
    if (call.type === 'resize') await this.#terminal.resize(call.size);
    return { fault: undefined, screen: await this.#terminal.read() };
  }

  async #input(input: Input): Promise<InputFault | undefined> {
    const { data, close } = input;
    const stdin = this.#child?.stdin;
    if (!stdin?.writable) return 'closed';
    if ((data || this.#terminal) && stdin.writableLength > MAX_UNREAD_INPUT_BYTES) return 'full';
    if (this.#terminal) await this.#terminal.type(input);
    else if (close) stdin.end(data);
    else stdin.write(data);
    return undefined;
  }

  async #follow(child: Child, folder: string, onOutput: () => void): Promise<JobResult> {
    const { killGraceMs, timeoutMs, isUnlimited, stdin, spec } = this.#order;
    this.#child = child;
    this.#terminal = spec.terminal && new JobTerminal(child, spec.terminal);
    this.#watch = watchChild(child, {
      killGraceMs,
      onOutput: (name, chunk) => {
        this.#record(name, chunk);
        onOutput();
      },
    });
    if (this.#stop) this.#watch.stop(this.#stop.signal);
    child.stdin?.on('error', () => {});
    if (typeof stdin === 'string') void this.#input({ data: stdin, close: !this.#terminal });
    noteProcess(folder, child, killGraceMs);
    const isService = timeoutMs === undefined;
    const timer = isService || isUnlimited ? undefined : setTimeout(() => this.stop('timeout'), timeoutMs);
    const status = await this.#watch.done;
    clearTimeout(timer);
    // On a terminal a command can kill its bwrap, even before the sandbox has been bound to die with that.
    const hasLostKeeper = status.signal !== null && KEEPER_VARIABLE in this.#order.spec.env;
    // What a service leaves behind would hold its port against the next start, and be out of reach of `task stop`.
    if ((isService || hasLostKeeper) && !this.#stop) await processesOfChild(child, true).stop(killGraceMs);
    child.stdin?.destroy();
    for (const log of Object.values(this.#logs)) log.close();
    const result = { ...status, stopReason: this.#stop?.reason, logFault: this.#logFault, finishedAt: Date.now() };
    await this.#terminal?.close(folder);
    return result;
  }

  #record(name: LogName, chunk: Buffer): void {
    if (this.#logFault) return;
    const kept = chunk.subarray(0, Math.min(chunk.length, this.#room));
    this.#room -= kept.length;
    try {
      this.#logs[name].write(kept);
      this.#terminal?.show(kept);
    } catch (error) {
      this.#logFault = messageOf(error);
    }
    if (this.#logFault || kept.length < chunk.length) this.stop('log_limit');
  }
}

export function launchFailure(error: unknown): JobResult {
  const stage = error instanceof LaunchError ? error.stage : undefined;
  const launchError = { code: codeOf(error), message: messageOf(error), stage };
  return { exitCode: null, signal: null, launchError, finishedAt: Date.now() };
}
