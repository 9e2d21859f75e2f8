import type { LaunchPlan } from '../../core/gate/launch-plan.ts';
import type { Command, CommandRequest, Origin, TaskTerms } from '../../core/gate/request.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { FullSandbox } from '../../core/sandbox/full-sandbox.ts';
import type { Limits } from '../../core/sandbox/settings.ts';

export const ENDED_STATES = ['exited', 'killed', 'failed', 'refused', 'skipped'] as const;
export const JOB_STATES = ['created', 'pending', 'queued', 'running', ...ENDED_STATES] as const;
export type JobState = (typeof JOB_STATES)[number];

/** A job, or the history row of a synchronous run. It is stored as JSON, so fields may be added but not changed. */
export interface Job {
  id: string;
  state: JobState;
  mode: CommandRequest['mode'];
  /** Which key sees it. */
  owner: string;
  origin: Omit<Origin, 'caller' | 'http' | 'claim' | 'consent'> &
    Pick<Caller, 'keyId' | 'name' | 'isOperator' | 'workspace'> & { claim?: { username: string } | undefined };
  /** What runs. */
  args: readonly string[];
  /** What the caller sent, if a plugin's hook changed it. */
  sentArgs?: readonly string[] | undefined;
  hook?: Command['hook'];
  /** The later stages of a pipeline, as they run. */
  pipe?: CommandRequest['pipe'];
  /** What was sent for those, and the hook of each, if any stage has passed one. */
  sentPipe?: CommandRequest['pipe'];
  pipeHooks?: readonly (Command['hook'] | null)[] | undefined;
  task?: TaskTerms | undefined;
  /** The job of the task's next attempt. */
  retriedAs?: string | undefined;
  /** It runs on a host of this queue, and never on this machine. */
  queue?: string | undefined;
  /** The host that has claimed it. */
  host?: string | undefined;
  /** It waits for the operator of that host. */
  isHeldByHost?: boolean | undefined;
  /** It was `lost` until its host returned with this result. */
  wasLost?: true | undefined;
  /** What that host said to send instead. */
  hint?: string | undefined;
  /** The folder that the caller asked for, if any; `cwd` is where the job runs. */
  askedCwd?: string | undefined;
  cwd: string;
  rule: string;
  stdin?: string | true | undefined;
  env?: CommandRequest['env'];
  terminal?: CommandRequest['terminal'];
  artifacts?: CommandRequest['artifacts'];
  parentNode?: string | undefined;
  /** Where `cwd` led at its launch, if it has artifacts. */
  realCwd?: string | undefined;
  /** The node that holds its artifacts. */
  node?: string | undefined;
  /** Why its artifacts were not kept. */
  artifactError?: string | undefined;
  timeoutMs?: number | undefined;
  memo?: string | undefined;
  tags: readonly string[];
  approval?:
    | { expiresAt: number; isSandboxed?: boolean; sandbox?: FullSandbox | undefined; approvedAt?: number }
    | undefined;
  createdAt: number;
  /** When its present wait began, if that is not `createdAt`. */
  waitingSince?: number | undefined;
  /** Its place in the queue. A retry has that of the run that failed. */
  queuedAt?: number | undefined;
  startedAt?: number | undefined;
  finishedAt?: number | undefined;
  /** The boot in which it was launched. */
  bootId?: string | undefined;
  /** Whether it was launched in a sandbox. */
  isSandboxed?: boolean | undefined;
  /** How it was confined at its launch or, while it waits for approval, how it would be. */
  sandbox?: FullSandbox | undefined;
  limits?: Limits | undefined;
  /** Those of each stage in `pipe`, at its launch. */
  laterLimits?: Limits[] | undefined;
  /** Someone has asked to end this run of a task. However it then ends, it gets no retry. */
  isStopAsked?: boolean | undefined;
  /** It succeeded, but its task's output file could not be written, or its artifacts could not be kept. */
  hasOutputFault?: boolean | undefined;
  exitCode?: number | null | undefined;
  /** Of each stage of a pipeline. */
  exitCodes?: readonly number[] | undefined;
  signal?: string | null | undefined;
  reason?: string | undefined;
  message?: string | undefined;
  /** Set when it ends. Until then the logs tell. */
  bytes?: { stdout: number; stderr: number } | undefined;
  /** What its folder takes on the disk. Set when it ends. */
  folderBytes?: number | undefined;
}

export type JobEnding = Pick<
  Job,
  'state' | 'exitCode' | 'exitCodes' | 'signal' | 'reason' | 'message' | 'finishedAt' | 'bytes' | 'folderBytes'
> &
  KeptArtifacts;

/** What the keeping of its artifacts adds to a job's end. */
export type KeptArtifacts = Pick<Job, 'node' | 'artifactError' | 'hasOutputFault'>;

/** The signals that pass through the stream of events without being stored. */
export type JobEvent =
  /** For those who watch. What must follow a change is a step in life.ts. */
  { type: 'job.changed'; job: Job } | { type: 'job.output'; id: string } | { type: 'job.deleted'; id: string };

export function hasEnded({ state }: Pick<Job, 'state'>): boolean {
  return ENDED_STATES.some((ended) => ended === state);
}

export function isWaiting({ state }: Pick<Job, 'state'>): boolean {
  return state === 'created' || state === 'pending' || state === 'queued';
}

export function waitingSince(job: Job): number {
  return job.waitingSince ?? job.createdAt;
}

export function hasSucceeded({ state, exitCode }: Job): boolean {
  return state === 'exited' && exitCode === 0;
}

/** Neither a success nor a failure: someone chose that it should not run, or not run on. */
export function wasCalledOff({ state, reason, queue }: Job): boolean {
  // That no host took it is nobody's choice.
  if (queue !== undefined && state === 'failed' && reason === 'expired') return false;
  return state === 'skipped' || state === 'refused' || ['requested', 'task_changed', 'expired'].includes(reason ?? '');
}

export function idOf(event: JobEvent): string {
  return 'job' in event ? event.job.id : event.id;
}

/** As much of the gate's plan as a job that waits needs. */
export type Clearance = Pick<LaunchPlan, 'cwd' | 'rule' | 'needsApproval' | 'isSandboxed' | 'sandbox' | 'limits'>;

/** What makes a job wait for the operator, and what they are shown of its plan. */
export function pendingFields({ cwd, rule, isSandboxed, sandbox, limits }: Clearance, timeoutMs: number): Partial<Job> {
  const now = Date.now();
  return {
    cwd,
    rule,
    sandbox,
    limits,
    waitingSince: now,
    approval: { expiresAt: now + timeoutMs, isSandboxed, sandbox },
  };
}
