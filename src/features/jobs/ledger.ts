import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../base/errors/causes.ts';
import type { EventStream } from '../../base/events/event-stream.ts';
import type { Logger } from '../../base/log/logger.ts';
import { type Database, StorageError } from '../../base/store/database.ts';
import { FollowUps } from './follow-ups.ts';
import type { Job, JobEnding, JobEvent } from './job.ts';
import { type JobFilter, type JobPage, JobTable } from './job-table.ts';
import { type NewJob, type TransitionName, transit } from './life.ts';

interface LedgerParts {
  database: Database;
  events: EventStream<JobEvent>;
  logger: Logger;
  jobsFolder: string;
}

interface Change {
  /** Undefined if the state stays the same. */
  name: TransitionName | undefined;
  job: Job;
}

const BATCH_MS = 200;
const RETRY_MS = 1000;
const MAX_UNSAVED_HISTORY = 10_000;

/** Every change to a job goes through here: it is checked against life.ts, stored, published and followed up. */
export class Ledger {
  readonly followUps: FollowUps;
  readonly #table: JobTable;
  readonly #parts: LedgerParts;
  /** Rows of synchronous runs, written in batches. The audit log has each of them already. */
  #history: Job[] = [];
  /** Endings that the database has not taken yet, as on a full disk. Readers see them all the same. */
  readonly #unsaved = new Map<string, { job: Job; previous: Job; onSaved: () => void }>();
  /** The changes of the transaction that is under way. */
  #uncommitted: Change[] | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isFailing = false;

  constructor(parts: LedgerParts) {
    this.#parts = parts;
    this.#table = new JobTable(parts.database);
    this.followUps = new FollowUps(parts.logger);
  }

  /** For reading. */
  get table(): Omit<JobTable, 'insert' | 'update' | 'delete'> {
    return this.#table;
  }

  /** Jobs that have ended, and whose steps have yet to run. */
  get unsaved(): Job[] {
    return [...this.#unsaved.values()].map(({ job }) => job);
  }

  folderOf(id: string): string {
    return join(this.#parts.jobsFolder, id);
  }

  get(id: string): Job | undefined {
    this.flush();
    return this.#unsaved.get(id)?.job ?? this.#table.get(id);
  }

  page(filter: JobFilter): JobPage {
    this.flush();
    const { jobs, next } = this.#table.page(filter);
    return { jobs: jobs.map((job) => this.#unsaved.get(job.id)?.job ?? job), next };
  }

  /** A job's first transition. */
  add(name: TransitionName, fields: NewJob): Job {
    const job = this.followUps.run('before', name, transit(name, 'new', fields));
    return this.together(() => this.#write(name, job, undefined));
  }

  move(name: TransitionName, previous: Job, changes: Partial<Job>): Job {
    const job = this.followUps.run('before', name, transit(name, previous.state, previous, changes));
    return this.together(() => this.#write(name, job, previous));
  }

  /** A change that is no transition, such as new tags. */
  amend(previous: Job, changes: Partial<NewJob>): Job {
    return this.together(() => {
      if (this.#unsaved.has(previous.id)) throw new StorageError("the job's end is not stored yet");
      return this.#write(undefined, { ...previous, ...changes, state: previous.state }, previous);
    });
  }

  /** All that `work` writes is on the disk when this returns, or none of it. Only then does anyone hear of it. */
  together<T>(work: () => T, how: 'durably' | 'transaction' = 'durably'): T {
    this.flush();
    return this.#commit(how, work);
  }

  /** The end of a running job, which has happened whether or not it can be stored. */
  end(previous: Job, ending: JobEnding, onSaved: () => void = () => {}): void {
    const job = this.followUps.run('before', 'finish', transit('finish', previous.state, previous, ending));
    this.#unsaved.set(job.id, { job, previous, onSaved });
    this.flush();
    if (this.#unsaved.has(job.id)) this.#parts.events.publish({ type: 'job.changed', job });
  }

  addHistory(run: Job): void {
    const job = transit('record', 'new', run, { state: run.state });
    if (this.#history.length < MAX_UNSAVED_HISTORY) this.#history.push(job);
    this.#flushIn(BATCH_MS);
    this.#parts.events.publish({ type: 'job.changed', job });
  }

  delete(jobs: readonly { id: string; mode: string }[]): void {
    this.#parts.database.transaction(() => {
      for (const { id } of jobs) this.#table.delete(id);
    });
    for (const { id, mode } of jobs) {
      this.#unsaved.delete(id);
      if (mode === 'job') rmSync(this.folderOf(id), { recursive: true, force: true });
      this.#parts.events.publish({ type: 'job.deleted', id });
    }
  }

  flush(): void {
    if (this.#uncommitted || (this.#history.length === 0 && this.#unsaved.size === 0)) return;
    const endings = [...this.#unsaved.values()];
    const write = (): void => {
      for (const run of this.#history) this.#table.insert(run);
      for (const { job, previous } of endings) this.#write('finish', job, previous);
    };
    const onCommitted = (): void => {
      this.#isFailing = false;
      this.#history = [];
      this.#unsaved.clear();
      for (const { onSaved } of endings) onSaved();
    };
    try {
      // The end of a task's run may bring a retry, which is acknowledged like any new job.
      this.#commit(endings.some(({ job }) => job.task) ? 'durably' : 'transaction', write, onCommitted);
    } catch (error) {
      if (!this.#isFailing) this.#parts.logger.error(`${messageOf(error)}; the changes are kept and tried again`);
      this.#isFailing = true;
      this.#flushIn(RETRY_MS);
    }
  }

  #write(name: TransitionName | undefined, job: Job, previous: Job | undefined): Job {
    if (previous) this.#table.update(job, previous);
    else this.#table.insert(job);
    const change = { name, job };
    this.#uncommitted?.push(change);
    if (name) change.job = this.followUps.run('alongside', name, job);
    if (change.job !== job) this.#table.update(change.job, job);
    return change.job;
  }

  #commit<T>(how: 'durably' | 'transaction', work: () => T, onCommitted?: () => void): T {
    if (this.#uncommitted) return work();
    const changes: Change[] = [];
    let result: T;
    this.#uncommitted = changes;
    try {
      result = this.#parts.database[how](work);
    } finally {
      this.#uncommitted = undefined;
    }
    onCommitted?.();
    for (const { job } of changes) this.#parts.events.publish({ type: 'job.changed', job });
    for (const { name, job } of changes) if (name) this.followUps.run('after', name, job);
    return result;
  }

  #flushIn(ms: number): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.flush();
    }, ms).unref();
  }
}
