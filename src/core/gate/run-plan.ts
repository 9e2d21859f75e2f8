import { constants } from 'node:os';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import { LaunchError } from '../process/launch-error.ts';
import type { Child, ExitStatus, Launcher, ProgramStatus } from '../process/launcher.ts';
import { watchChild } from '../process/watch-child.ts';
import { limitThatEnded } from '../sandbox/limits.ts';
import { explainLaunchError, type LaunchFailure, programNotFound } from './launch-failure.ts';
import type { Admission, LaunchPlan } from './launch-plan.ts';

export type StreamName = 'stdout' | 'stderr';
export type StopReason = 'timeout' | 'output_limit' | 'hangup' | 'shutdown';

/** How long a buffered command gets to end before its pipes are read as they fill. */
const BRIEF_MS = 20;

export interface OutputSink {
  /** Nobody sees the output before the end. */
  readonly isBuffer?: boolean;
  /** How many of these bytes the cap still lets through. */
  room(stream: StreamName): number;
  /** A promise holds the pipe until it settles. */
  write(stream: StreamName, chunk: Buffer): void | Promise<void>;
}

export interface Outcome {
  exitCode: number | null;
  signal: string | null;
  /** Of each stage of a pipeline. */
  exitCodes?: readonly number[] | undefined;
  stopReason: StopReason | undefined;
  failure: LaunchFailure | undefined;
  /** In words, if one of its `limits` ended it. */
  reachedLimit?: string | undefined;
  durationMs: number;
  bytes: Record<StreamName, number>;
}

export interface FinishedRun extends Omit<Admission, 'hook'> {
  id: string;
  outcome: Outcome;
}

export interface Run {
  /** On the clock of `performance.now`. */
  startedAt: number;
  /** Undefined until it has been launched. */
  child(): Child | undefined;
  /** The first reason to stop is the one reported. */
  stop(reason: StopReason): void;
  /** Never rejects. */
  outcome: Promise<Outcome>;
}

/** Runs a plan to its end, within its time and the sink's cap. */
export function runPlan(launcher: Launcher, plan: LaunchPlan, sink: OutputSink): Run {
  const startedAt = performance.now();
  const bytes = { stdout: 0, stderr: 0 };
  let stopReason: StopReason | undefined;
  let child: Child | undefined;
  let watch: ReturnType<typeof watchChild> | undefined;

  function stop(reason: StopReason): void {
    if (stopReason) return;
    stopReason = reason;
    watch?.stop();
  }

  function onOutput(stream: StreamName, chunk: Buffer): void | Promise<void> {
    const room = sink.room(stream);
    const kept = chunk.length > room ? chunk.subarray(0, room) : chunk;
    if (kept !== chunk) stop('output_limit');
    bytes[stream] += kept.length;
    return kept.length ? sink.write(stream, kept) : undefined;
  }

  function conclude(exitCode: number | null, signal: string | null, failure?: LaunchFailure): Outcome {
    return { exitCode, signal, stopReason, failure, bytes, durationMs: Math.round(performance.now() - startedAt) };
  }

  async function run(): Promise<Outcome> {
    if (!plan.spec) return conclude(null, null, programNotFound(plan));
    try {
      child = await launcher.launch(plan.stdin === undefined ? plan.spec : { ...plan.spec, pipeStdin: true });
    } catch (error) {
      const stage = error instanceof LaunchError ? error.stage : undefined;
      const fault = { code: codeOf(error), message: messageOf(error), stage };
      return conclude(null, null, explainLaunchError([plan, ...(plan.laterStages ?? [])], fault));
    }
    // A program is free not to read its input.
    if (typeof plan.stdin === 'string') child.stdin?.on('error', () => {}).end(plan.stdin);
    const status = (await collectIfBrief(child)) ?? (await follow(child));
    child.stdin?.destroy();
    const exitCodes = status.stages && exitCodesOf(status.stages);
    return { ...conclude(status.exitCode, status.signal), exitCodes, reachedLimit: limitReached(plan, status) };
  }

  /** Most commands end at once. Making no streams for them gives 10% more throughput in the benchmark. */
  async function collectIfBrief(started: Child): Promise<ExitStatus | undefined> {
    const brief = sink.isBuffer ? await started.endsWithin?.(Math.min(BRIEF_MS, plan.timeoutMs)) : undefined;
    if (!brief) return undefined;
    // It ended by itself, so whoever wanted it stopped meanwhile came too late.
    stopReason = undefined;
    onOutput('stdout', brief.stdout);
    onOutput('stderr', brief.stderr);
    return brief.status;
  }

  async function follow(started: Child): Promise<ExitStatus> {
    watch = watchChild(started, { killGraceMs: plan.killGraceMs, onOutput });
    if (stopReason) watch.stop();
    const timer = setTimeout(stop, Math.max(1, Math.ceil(startedAt + plan.timeoutMs - performance.now())), 'timeout');
    const status = await watch.done;
    clearTimeout(timer);
    return status;
  }

  return { startedAt, child: () => child, stop, outcome: run() };
}

/** Each stage of a pipeline has limits of its own. */
function limitReached({ limits, laterStages = [] }: LaunchPlan, status: ExitStatus): string | undefined {
  return limitThatEnded([limits, ...laterStages.map((stage) => stage.limits)], status);
}

/** As a shell gives them: signal n counts as 128 + n, which is also all that a sandbox can tell. */
export function exitCodesOf(stages: readonly ProgramStatus[]): number[] {
  return stages.map(({ exitCode, signal }) => exitCode ?? 128 + (constants.signals[signal as NodeJS.Signals] ?? 0));
}
