import { jsonDigest } from '../../../base/system/json-digest.ts';
import type { Origin } from '../../../core/gate/request.ts';
import { isOpen, isSuccess, OUTCOMES, type Outcome } from './outcome.ts';
import type { KillSignal, Work } from './protocol.ts';

export const RUN_STATES = ['running', 'pending', 'succeeded', 'failed', 'killed'] as const;
export type RunState = (typeof RUN_STATES)[number];

/** What was asked for. It is stored as JSON, so fields may be added but not changed. */
export interface RunRecord {
  id: string;
  /** Without the secrets of the request. Its `requestId` is the run's id. */
  origin: Origin;
  selector: string;
  work: Work;
  batch?: number | undefined;
  maxFailures?: number | undefined;
  timeoutMs?: number | undefined;
  memo?: string | undefined;
  createdAt: number;
  kill?: { signal: KillSignal; at: number } | undefined;
}

/** One host of a run. It is stored as JSON too. */
export interface Target {
  readonly name: string;
  readonly joinId: string;
  /** The key of its outcome. */
  outcome: string;
  job?: string | undefined;
  /** Nothing more is to be learnt. A host that is `lost` has ended, and need not be settled. */
  isSettled: boolean;
}

/** A run and how it stands on each host. Equal outcomes are held once. */
export class Run {
  record: RunRecord;
  /** In the order of their names. */
  readonly targets: readonly Target[];
  /** What the store has yet to write. */
  readonly unsaved = { targets: new Set<Target>(), outcomes: new Map<string, Outcome>() };
  readonly #outcomes: Map<string, Outcome>;
  /** How many hosts have each kind of outcome, as `kindOf` names them. */
  readonly #counts = new Map<string, number>();
  #unsettled = 0;

  constructor(record: RunRecord, targets: readonly Target[], outcomes: Map<string, Outcome>) {
    this.record = record;
    this.targets = targets;
    this.#outcomes = outcomes;
    for (const target of targets) this.#count(target, 1);
  }

  static on(hosts: readonly Pick<Target, 'name' | 'joinId'>[], record: RunRecord): Run {
    const outcome = keyOf(OUTCOMES.waiting);
    const targets = hosts.map(({ name, joinId }) => ({ name, joinId, outcome, isSettled: false }));
    const run = new Run(record, targets, new Map([[outcome, OUTCOMES.waiting]]));
    run.unsaved.outcomes.set(outcome, OUTCOMES.waiting);
    for (const target of targets) run.unsaved.targets.add(target);
    return run;
  }

  get id(): string {
    return this.record.id;
  }

  get counts(): Record<string, number> {
    return Object.fromEntries([...this.#counts].filter(([, count]) => count > 0));
  }

  /** The hosts that have their order, and no result yet. */
  get busy(): number {
    return this.#sumOf('sent', 'queued', 'pending', 'running');
  }

  get waiting(): number {
    return this.#sumOf('waiting');
  }

  get failures(): number {
    return this.targets.length - this.busy - this.#sumOf('waiting', 'succeeded');
  }

  get hasEnded(): boolean {
    return this.busy + this.waiting === 0;
  }

  get isSettled(): boolean {
    return this.#unsettled === 0;
  }

  get state(): RunState {
    if (!this.hasEnded) return this.busy > 0 && this.busy === this.#sumOf('pending') ? 'pending' : 'running';
    if (this.failures === 0) return 'succeeded';
    return this.record.kill ? 'killed' : 'failed';
  }

  outcomeOf(target: Target): Outcome {
    return this.#outcomes.get(target.outcome) ?? OUTCOMES.forgotten;
  }

  waitingTargets(): Target[] {
    return this.targets.filter((target) => this.outcomeOf(target).state === 'waiting');
  }

  set(target: Target, outcome: Outcome, job = target.job): void {
    const key = keyOf(outcome);
    if (target.isSettled || (key === target.outcome && job === target.job)) return;
    if (!this.#outcomes.has(key)) {
      this.#outcomes.set(key, outcome);
      this.unsaved.outcomes.set(key, outcome);
    }
    this.#count(target, -1);
    Object.assign(target, { outcome: key, job, isSettled: !isOpen(outcome) && outcome !== OUTCOMES.silent });
    this.#count(target, 1);
    this.unsaved.targets.add(target);
  }

  #count(target: Target, step: number): void {
    const kind = kindOf(this.outcomeOf(target));
    this.#counts.set(kind, this.#sumOf(kind) + step);
    if (!target.isSettled) this.#unsettled += step;
  }

  #sumOf(...kinds: string[]): number {
    return kinds.reduce((sum, kind) => sum + (this.#counts.get(kind) ?? 0), 0);
  }
}

/** The state, but that a command which has exited has either succeeded or failed. */
export function kindOf(outcome: Outcome): string {
  if (isSuccess(outcome)) return 'succeeded';
  return outcome.state === 'exited' ? 'failed' : outcome.state;
}

/** A host must not be able to make its outcome pass for another's, so the key is long. */
function keyOf({ state, exitCode, signal, reason, message, hint, output = '', stderr = '', digest }: Outcome): string {
  const fields = [state, exitCode, signal, reason, message, hint, output, stderr, digest];
  return jsonDigest(fields, 'hex').slice(0, 32);
}
