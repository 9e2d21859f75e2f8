import { codeOf, messageOf } from '../../base/errors/causes.ts';
import type { Child, ExitStatus, Launcher } from '../process/launcher.ts';
import { watchChild } from '../process/watch-child.ts';
import { limitThatEnded } from '../sandbox/limits.ts';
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

export interface LaunchFailure {
  message: string;
  enoent: boolean;
}

export interface Outcome {
  exitCode: number | null;
  signal: string | null;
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
      child = await launcher.launch(plan.spec);
    } catch (error) {
      return conclude(null, null, explainLaunchError(plan, codeOf(error), messageOf(error)));
    }
    const status = (await collectIfBrief(child)) ?? (await follow(child));
    return { ...conclude(status.exitCode, status.signal), reachedLimit: limitThatEnded(plan.limits, status) };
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

export function programNotFound({ args: [name = ''], path, cwd }: LaunchPlan): LaunchFailure {
  const where = name.includes('/') ? `there is no executable file there, seen from ${cwd}` : `PATH searched: ${path}`;
  return { enoent: true, message: `${name} is allowed, but was not found; ${where}` };
}

export function explainLaunchError(
  { args, cwd }: Pick<LaunchPlan, 'args' | 'cwd'>,
  code: string | undefined,
  message: string,
): LaunchFailure {
  const causes: Record<string, string> = {
    ENOENT: 'it, or the interpreter on its #! line, was not found',
    ENOEXEC: 'it is not a program; a script needs a #! line',
    ECWD: `its working folder ${cwd} does not exist or cannot be entered; tell the operator`,
    E2BIG: 'the arguments are too long in all; send fewer',
  };
  return { enoent: code === 'ENOENT', message: `${args[0]} could not start: ${causes[code ?? ''] ?? message}` };
}
