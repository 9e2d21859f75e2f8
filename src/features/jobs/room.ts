import { diskUseOf } from './disk-use.ts';
import type { Job } from './job.ts';
import { queueFull, tooManyPending, waitingJobsTooLarge } from './job-errors.ts';
import type { NewJob } from './life.ts';
import type { Runner } from './runner.ts';
import type { RunnerParts } from './runner-parts.ts';

/** How much of the slots, the queue and the disk a key may take. Each check throws if there is no room. */
export class Room {
  readonly #parts: RunnerParts;
  readonly #runner: Runner;

  constructor(parts: RunnerParts, runner: Runner) {
    this.#parts = parts;
    this.#runner = runner;
  }

  /** Whatever each key's share. */
  hasFreeSlot(): boolean {
    return this.#slotHolders().length < this.#parts.settings.current.settings.jobs.maxRunning;
  }

  /** How many more of this key's jobs could start now. */
  freeSlots(owner: string): number {
    const { settings, keyring } = this.#parts;
    const { maxRunning } = settings.current.settings.jobs;
    const taken = this.#slotHolders();
    const own = taken.filter((job) => job.owner === owner);
    return Math.max(0, Math.min(maxRunning - taken.length, keyring.shareOf(maxRunning) - own.length));
  }

  /** A service takes no slot. */
  #slotHolders(): Job[] {
    return this.#runner.running.filter((job) => !job.task?.service);
  }

  checkToDefine(job: NewJob): void {
    const { settings, ledger } = this.#parts;
    const { maxQueued } = settings.current.settings.jobs;
    if (ledger.table.count('created', job.owner) >= maxQueued) throw queueFull(maxQueued, 'created');
    this.checkBytes(job);
  }

  checkToAsk(job: NewJob): void {
    const { settings, ledger } = this.#parts;
    const { maxPending } = settings.current.settings.approvals;
    if (ledger.table.count('pending', job.owner) >= maxPending) throw tooManyPending(maxPending);
    this.checkBytes(job);
  }

  checkToQueue(job: NewJob): void {
    const { settings, ledger, keyring } = this.#parts;
    const { jobs, queues } = settings.current.settings;
    const { queue = null } = job;
    const maxQueued = queue === null ? jobs.maxQueued : queues.maxWaiting;
    const share = keyring.shareOf(maxQueued);
    const aboutToStart = queue === null ? this.freeSlots(job.owner) : 0;
    const own = ledger.table.countQueued(queue, job.owner);
    if (ledger.table.countQueued(queue) >= maxQueued + aboutToStart) throw queueFull(maxQueued, 'queued');
    if (own >= share + aboutToStart) throw queueFull(share, 'queued');
    if (own >= aboutToStart) this.checkBytes(job);
  }

  /** No sweep can delete a job that waits. So where there are several keys, each has an equal part for those. */
  checkBytes(job: NewJob): void {
    const { settings, ledger, keyring } = this.#parts;
    const keys = keyring.count();
    if (keys === 1) return;
    const part = Math.floor(settings.current.settings.jobs.maxTotalBytes / keys);
    const others = ledger.table.waitingBytes(job.owner, job.id);
    if (others > 0 && others + diskUseOf(job) > part) throw waitingJobsTooLarge(part);
  }
}
