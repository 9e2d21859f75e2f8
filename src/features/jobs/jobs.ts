import { type Database, StorageError, unusableDatabase } from '../../base/store/database.ts';
import type { Caller } from '../../core/keys/caller.ts';
import { holderOf, isRelayed } from '../../core/keys/relay.ts';
import { Approvals } from './approvals.ts';
import { Deadlines } from './deadlines.ts';
import { type Dispatcher, NO_DISPATCHER, type Turns, turnsOf } from './dispatcher.ts';
import { IdempotencyKeys } from './idempotency.ts';
import { Intake } from './intake.ts';
import { Interaction } from './interaction.ts';
import { isWaiting, type Job } from './job.ts';
import { commandOf } from './job-command.ts';
import { invalidState, jobNotFound } from './job-errors.ts';
import type { JobFilter, JobPage } from './job-table.ts';
import type { Ledger } from './ledger.ts';
import { maySee } from './may-see.ts';
import { Queue } from './queue.ts';
import { Retention } from './retention.ts';
import { Room } from './room.ts';
import { Runner } from './runner.ts';
import type { RunnerParts } from './runner-parts.ts';
import type { JobSettings } from './settings.ts';
import { Usage } from './usage.ts';
import { type JobView, viewJob } from './view.ts';
import { Waiting } from './waiting.ts';

/** Beyond the grace: the most that a kill waits for the job to be gone before it answers. */
const KILL_PATIENCE_MS = 5000;
/** A job's arguments can fill a request, and a thousand such would not fit in one reply. */
const MAX_PAGE_BYTES = 4 * 2 ** 20;

/** What the doors can do with jobs. */
export class Jobs {
  readonly intake: Intake;
  readonly approvals: Approvals;
  readonly waiting: Waiting;
  readonly interaction: Interaction;
  readonly retention: Retention;
  readonly ledger: Ledger;
  readonly turns: Turns;
  dispatcher: Dispatcher = NO_DISPATCHER;
  readonly #parts: RunnerParts;
  readonly #runner: Runner;
  readonly #queue: Queue;
  readonly #room: Room;
  readonly #deadlines: Deadlines;

  constructor(parts: RunnerParts & { database: Database }) {
    const { ledger, database, gate } = parts;
    const idempotencyKeys = new IdempotencyKeys(database);
    this.#parts = parts;
    this.ledger = ledger;
    this.#runner = new Runner(parts);
    this.#room = new Room(parts, this.#runner);
    this.#deadlines = new Deadlines(parts);
    this.#queue = new Queue({ ...parts, runner: this.#runner, room: this.#room, deadlines: this.#deadlines });
    this.intake = new Intake({
      ...parts,
      queue: this.#queue,
      room: this.#room,
      idempotencyKeys,
      dispatcher: () => this.dispatcher,
    });
    this.turns = turnsOf(this.#queue, { ledger, deadlines: this.#deadlines });
    this.approvals = new Approvals(parts, this.#deadlines);
    this.waiting = new Waiting(ledger, parts.events);
    this.interaction = new Interaction(parts, this.#runner, this.waiting);
    this.retention = new Retention({ ...parts, usage: new Usage(database), idempotencyKeys });
    ledger.followUps.provide({
      auditRequest: (job) => gate.trail(commandOf(job)).approval('approval_requested', job.id, job),
      watchDeadline: (job) => this.#deadlines.watch(job),
      endOutdatedRuns: ({ task }) => task && this.#deadlines.enforceOnRunsOf(task.name),
      advanceQueue: () => void this.#queue.advance(),
      sweepSoon: () => this.retention.sweepSoon(),
    });
  }

  get events(): RunnerParts['events'] {
    return this.#parts.events;
  }

  get settings(): JobSettings {
    return this.#parts.settings.current.settings;
  }

  /** Those that run on this machine. */
  get running(): Job[] {
    return this.#runner.running;
  }

  counts(): Record<'running' | 'queued' | 'pending', number> {
    const { table } = this.ledger;
    return { running: this.running.length, queued: table.countQueued(null), pending: table.count('pending') };
  }

  /** How many more jobs of this key would start at once. A task's run may wait for other things than a slot. */
  freeSlots(owner: string): number {
    const free = this.#room.freeSlots(owner);
    return free && free - this.ledger.table.queue('local').filter((job) => job.owner === owner && !job.task).length;
  }

  /** Takes up where the last server left off. */
  async recover(): Promise<void> {
    try {
      await this.#runner.recover();
      // The server's status needs these, so damage there must stop the start before it listens.
      this.counts();
    } catch (error) {
      throw error instanceof StorageError ? unusableDatabase(this.#parts.context.paths.databaseFile, error) : error;
    }
  }

  /** From now on queued jobs start, and old ones go. */
  open(): void {
    this.#deadlines.open();
    this.#queue.open();
    this.retention.open();
  }

  /** Running jobs go on. */
  async close(): Promise<void> {
    this.retention.close();
    this.#deadlines.close();
    this.waiting.close();
    await this.#queue.close();
    this.ledger.flush();
  }

  /** Another key's job is not found, just as one that never was. */
  get(caller: Caller, id: string): Job {
    const job = /^\w+$/.test(id) ? this.ledger.get(id) : undefined;
    if (!job || !maySee(caller, job)) throw jobNotFound();
    return job;
  }

  list(caller: Caller, filter: JobFilter): JobPage {
    return this.ledger.page({
      ...filter,
      maxBytes: MAX_PAGE_BYTES,
      ...(!caller.isOperator && { owner: caller.owner }),
      ...(isRelayed(caller) && { holder: holderOf(caller) }),
    });
  }

  view(job: Job, maxBytes?: number): JobView {
    return viewJob(job, this.ledger.folderOf(job.id), maxBytes);
  }

  /** Gives a new job `ms` to end. One that waits for a person is returned at once, so that they can be told. */
  async settle(job: Job, ms: number, signal?: AbortSignal): Promise<Job> {
    if (job.state !== 'queued' && job.state !== 'running') return job;
    return (await this.waiting.forEnd(job, { ms, signal, isEnough: ({ isHeldByHost }) => isHeldByHost === true })).job;
  }

  /** Resolves once the job is gone. One that only waits is called off. */
  async kill(job: Job, signal: NodeJS.Signals = 'SIGTERM'): Promise<Job> {
    if (job.state === 'queued' || job.state === 'pending') return this.#callOff(job);
    if (job.host !== undefined) {
      const when = await this.dispatcher.kill(job, signal);
      const latest = this.ledger.get(job.id) ?? job;
      if (!when && job.state !== 'running') throw invalidState(job, 'killed');
      if (when !== 'now') return latest;
    } else if (job.state === 'running') this.#runner.kill(job.id, signal);
    else throw invalidState(job, 'killed');
    const ms = this.#parts.settings.current.settings.killGraceMs + KILL_PATIENCE_MS;
    return (await this.waiting.forEnd(job, { ms })).job;
  }

  /** For `stop --kill-jobs`: nothing starts after it. Resolves to the number of jobs that it ended. */
  async killAll(): Promise<number> {
    this.#queue.pause();
    const queued = this.ledger.table.queue();
    // One record at a time, since each may be large.
    for (const { id } of queued) {
      const job = this.ledger.get(id);
      if (job?.state === 'queued') this.#callOff(job);
    }
    const onHosts = this.ledger.table.claimed('forHosts').flatMap(({ id }) => this.ledger.get(id) ?? []);
    const running = [...this.running, ...onHosts];
    await Promise.all(running.map((job) => this.kill(job)));
    return queued.length + running.length;
  }

  setTags(job: Job, tags: readonly string[]): Job {
    if (isWaiting(job) && tags.some((tag) => !job.tags.includes(tag))) this.#room.checkBytes({ ...job, tags });
    this.retention.sweepSoon();
    return this.#runner.amend(job, { tags });
  }

  delete(job: Job): void {
    if (job.state === 'running') throw invalidState(job, 'deleted');
    // Whoever follows a waiting job hears that it ended, before it is gone.
    if (isWaiting(job)) this.#callOff(job);
    this.ledger.delete([job]);
  }

  #callOff(job: Job): Job {
    return this.ledger.move('callOff', job, { reason: 'requested', message: undefined });
  }
}
