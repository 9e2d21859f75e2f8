import { ownValue } from '../../base/config/json-object.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { Rounds } from '../../base/events/rounds.ts';
import { StorageError } from '../../base/store/database.ts';
import { ConsentNeeded } from '../../core/auth-hook/auth-hook.ts';
import type { LaunchPlan } from '../../core/gate/launch-plan.ts';
import { SandboxNotReady } from '../../core/sandbox/preparations.ts';
import { Consents } from './consents.ts';
import type { Deadlines } from './deadlines.ts';
import { HookQuestions } from './hook-questions.ts';
import { type Job, pendingFields } from './job.ts';
import { supervisorOutdated, WAITS_FOR_SUPERVISOR } from './job-errors.ts';
import type { Room } from './room.ts';
import type { Runner } from './runner.ts';
import type { RunnerParts } from './runner-parts.ts';
import { turnAway } from './turn-away.ts';
import { inFairOrder, type PlacedJob, type QueuedJob, withinParallelism } from './turns.ts';

const RETRY_MS = 1000;
/** The supervisor leaves when we hang up, and its memory with it. */
const IDLE_MS = 30_000;
/** How long an outdated supervisor gets to leave before we look for one again. */
const HANDOVER_MS = 200;

interface QueueParts extends RunnerParts {
  runner: Runner;
  room: Room;
  deadlines: Deadlines;
}

/** Starts queued jobs in turn as slots come free. Each is judged again at that moment. */
export class Queue {
  readonly consents: Consents;
  readonly #parts: QueueParts;
  readonly #questions: HookQuestions;
  readonly #passes = new Rounds(() => this.#pass());
  /** When each key with queued jobs last had one started, by `performance.now()`. */
  readonly #lastStarts = new Map<string, number>();
  #isOpen = false;
  /** Set while an outdated supervisor leaves. */
  #handover: NodeJS.Timeout | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(parts: QueueParts) {
    this.#parts = parts;
    this.consents = new Consents(parts.events);
    this.#questions = new HookQuestions({ ...parts, consents: this.consents, advance: () => this.advance() });
    parts.settings.on('change', () => this.advance());
    parts.keyring.on('change', () => this.advance());
  }

  open(): void {
    this.#isOpen = true;
    this.advance();
  }

  /** Nothing more starts. */
  pause(): void {
    this.#isOpen = false;
  }

  async close(): Promise<void> {
    this.pause();
    await this.#passes.settled();
    clearTimeout(this.#timer);
    this.#parts.runner.link.close();
  }

  /** Resolves once every job that can start now has been launched. It never rejects. */
  advance(): Promise<void> {
    return this.#passes.request();
  }

  /** Those of these queued jobs that their tasks have room for, wherever the other runs are. */
  withinParallelism(queued: readonly QueuedJob[]): PlacedJob[] {
    const { ledger, settings, runner } = this.#parts;
    const parallelismOf = (name: string): number =>
      ownValue(settings.current.settings.tasks, name)?.parallelism ?? Number.POSITIVE_INFINITY;
    const onHosts = queued.some(({ task }) => task) ? ledger.table.claimed('runsForHosts') : [];
    // A run whose end is not stored yet may still get a retry.
    return withinParallelism(queued, [...runner.running, ...onHosts, ...ledger.unsaved], parallelismOf);
  }

  async #pass(): Promise<void> {
    const { runner, logger } = this.#parts;
    if (this.#handover) return;
    try {
      if (!runner.link.isOpen && this.#withPlaces().some((job) => this.#isReady(job))) await runner.link.open();
      const ms = this.#startWhatMay();
      this.#later(Math.min(ms, IDLE_MS), () => {
        if (ms >= IDLE_MS && runner.running.length === 0) runner.link.close();
        if (ms < Number.POSITIVE_INFINITY) this.advance();
      });
    } catch (error) {
      logger.error(`Queued jobs cannot start yet: ${messageOf(error)}`);
      this.#later(RETRY_MS, () => this.advance());
    }
  }

  /** Returns the ms until the next pass that nothing else would bring about. */
  #startWhatMay(): number {
    const { ledger, runner, room, deadlines } = this.#parts;
    const jobs = this.#withPlaces();
    const ready = new Set(jobs.filter((job) => this.#isReady(job)));
    // A retry may have come due just after the look at whether the supervisor is needed.
    if (ready.size > 0 && !runner.link.isOpen) return 0;
    const ownersWithoutSlot = new Set<string>();
    let keptSlots = 0;
    for (const { id, owner, task, holdsUpAnotherKey } of inFairOrder([...ready], runner.running, this.#lastStarts)) {
      // No run may overtake it, so its key's share would otherwise hold back the other key too.
      const mayPassShare = task?.service || (holdsUpAnotherKey && room.hasFreeSlot());
      if (!mayPassShare && (ownersWithoutSlot.has(owner) || room.freeSlots(owner) <= keptSlots)) {
        ownersWithoutSlot.add(owner);
        continue;
      }
      const job = this.#questions.isOpen(id) ? undefined : ledger.get(id);
      if (job?.state === 'queued' && !this.#handover) this.#start(job);
      if (this.#questions.keepsSlot(id) && !task?.service) keptSlots++;
    }
    let soonest = Number.POSITIVE_INFINITY;
    for (const { id } of jobs.filter((job) => job.task?.notBefore && !ready.has(job))) {
      const retry = ledger.get(id);
      const ms = ((retry && deadlines.enforce(retry))?.task?.notBefore ?? 0) - Date.now();
      soonest = Math.min(soonest, Math.max(ms, 0));
    }
    return soonest;
  }

  /** The queued jobs that their task and their key do not hold back. While a file is invalid, jobs keep their place. */
  #withPlaces(): PlacedJob[] {
    const { ledger, settings, keyring, runner } = this.#parts;
    const queue = this.#isOpen ? ledger.table.queue('local') : [];
    const owners = new Set([...queue, ...runner.running].map(({ owner }) => owner));
    for (const owner of this.#lastStarts.keys()) if (!owners.has(owner)) this.#lastStarts.delete(owner);
    if (queue.length === 0 || settings.refresh().fault) return [];
    const vouched = queue.filter(({ keyId }) => keyId === null || keyring.isConfirmed(keyId));
    const jobs = this.withinParallelism(vouched);
    return keyring.fault ? jobs.filter(({ owner }) => owner === keyring.main.owner) : jobs;
  }

  #isReady({ task }: QueuedJob): boolean {
    return (task?.notBefore ?? 0) <= Date.now();
  }

  #start(job: Job): void {
    const { gate, ledger, settings, runner } = this.#parts;
    const { approvedAt, isSandboxed = false, sandbox } = job.approval ?? {};
    const approved = approvedAt ? { cwd: job.cwd, isSandboxed, sandbox } : undefined;
    let plan: LaunchPlan;
    try {
      plan = gate.readmit(this.consents.commandOf(job), approved);
    } catch (error) {
      if (error instanceof ConsentNeeded) return void this.#questions.ask(job, approved);
      if (error instanceof SandboxNotReady) {
        error.ready.then(() => this.advance());
        return;
      }
      if (!(error instanceof ApiError) || error instanceof StorageError) throw error;
      turnAway(this.#parts, job, error);
      return;
    }
    const unknownFields = plan.spec ? runner.link.unknownFields(plan.spec) : [];
    if (plan.needsApproval) {
      const { timeoutMs } = settings.current.settings.approvals;
      ledger.move('ask', job, { ...pendingFields(plan, timeoutMs), message: undefined });
    } else if (unknownFields.length > 0) {
      this.#awaitNewSupervisor(job, unknownFields);
    } else {
      this.#lastStarts.set(job.owner, performance.now());
      runner.launch(job, plan);
    }
  }

  /** An outdated supervisor leaves once its jobs have ended and we hang up. A service never ends. */
  #awaitNewSupervisor(job: Job, unknownFields: readonly string[]): void {
    const { runner, context } = this.#parts;
    if (runner.running.some(({ task }) => task?.service)) {
      turnAway(this.#parts, job, supervisorOutdated(unknownFields, context.installation.cli));
    } else if (runner.running.length > 0) {
      if (!job.message) runner.amend(job, { message: WAITS_FOR_SUPERVISOR });
    } else {
      runner.link.close();
      this.#handover = setTimeout(() => {
        this.#handover = undefined;
        if (this.#isOpen) this.advance();
      }, HANDOVER_MS).unref();
    }
  }

  #later(ms: number, work: () => unknown): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(work, ms).unref();
  }
}
