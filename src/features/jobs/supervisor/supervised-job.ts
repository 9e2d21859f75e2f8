import { codeOf, messageOf } from '../../../base/errors/causes.ts';
import { LaunchError } from '../../../core/process/launch-error.ts';
import type { Child, Launcher } from '../../../core/process/launcher.ts';
import { processesOfChild } from '../../../core/process/stage-processes.ts';
import { type Watch, watchChild } from '../../../core/process/watch-child.ts';
import type { LogName } from '../output/segments.ts';
import { LogWriter } from './log-writer.ts';
import { noteProcess } from './orphans.ts';
import type { InputFault, JobResult, LaunchOrder } from './protocol.ts';

const MAX_UNREAD_INPUT_BYTES = 4 * 2 ** 20;
/** Two streams of two files each share a rotating log's room. */
const SEGMENTS = 4;

/** One job's process, from launch to result. */
export class SupervisedJob {
  /** Never rejects. */
  readonly result: Promise<JobResult>;
  readonly #order: LaunchOrder;
  readonly #launched: Promise<Child>;
  readonly #logs: Record<LogName, LogWriter>;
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
    this.#launched = launcher.launch({ ...order.spec, pipeStdin: order.stdin !== undefined });
    this.result = this.#launched.then(
      (child) => this.#follow(child, folder, onOutput),
      (error) => launchFailure(error),
    );
  }

  /** The first reason is the one reported. A later call only sends its signal. */
  stop(reason: JobResult['stopReason'], signal?: NodeJS.Signals): void {
    this.#stop = { reason: this.#stop?.reason ?? reason, signal };
    this.#watch?.stop(signal);
  }

  async input(data: string, close: boolean): Promise<InputFault | undefined> {
    const stdin = (await this.#launched.catch(() => undefined))?.stdin;
    if (!stdin?.writable) return 'closed';
    if (data && stdin.writableLength > MAX_UNREAD_INPUT_BYTES) return 'full';
    if (close) stdin.end(data);
    else stdin.write(data);
    return undefined;
  }

  async #follow(child: Child, folder: string, onOutput: () => void): Promise<JobResult> {
    const { killGraceMs, timeoutMs, stdin } = this.#order;
    this.#watch = watchChild(child, {
      killGraceMs,
      onOutput: (name, chunk) => {
        this.#record(name, chunk);
        onOutput();
      },
    });
    if (this.#stop) this.#watch.stop(this.#stop.signal);
    child.stdin?.on('error', () => {});
    if (typeof stdin === 'string') child.stdin?.end(stdin);
    noteProcess(folder, child, killGraceMs);
    const isService = timeoutMs === undefined;
    const timer = isService ? undefined : setTimeout(() => this.stop('timeout'), timeoutMs);
    const status = await this.#watch.done;
    clearTimeout(timer);
    // What a service leaves behind would hold its port against the next start, and be out of reach of `task stop`.
    if (isService && !this.#stop) await processesOfChild(child, true).stop(killGraceMs);
    child.stdin?.destroy();
    for (const log of Object.values(this.#logs)) log.close();
    return { ...status, stopReason: this.#stop?.reason, logFault: this.#logFault, finishedAt: Date.now() };
  }

  #record(name: LogName, chunk: Buffer): void {
    if (this.#logFault) return;
    const kept = chunk.subarray(0, Math.min(chunk.length, this.#room));
    this.#room -= kept.length;
    try {
      this.#logs[name].write(kept);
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
