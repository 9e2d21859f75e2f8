import { messageOf } from '../../base/errors/causes.ts';
import { isWaiting, type Job, waitingSince } from './job.ts';
import { commandOf } from './job-command.ts';
import type { WaitingJob } from './job-table.ts';
import { turningAway } from './life.ts';
import type { RunnerParts } from './runner-parts.ts';

/** Timers do not count the time that a machine sleeps, nor follow a clock that is set. So none is left longer. */
const LONGEST_SLEEP_MS = 30_000;
const RETRY_MS = 5000;
/** Each ending waits for the disk, so requests get a turn after this many. */
const BATCH = 20;

/** Ends the jobs that wait once their time, their key or their task is gone, and the standing approvals of such a key. */
export class Deadlines {
  readonly #parts: RunnerParts;
  #timer: NodeJS.Timeout | undefined;
  /** By `performance.now()`. Undefined unless it is open. */
  #reviewAt: number | undefined;

  constructor(parts: RunnerParts) {
    this.#parts = parts;
    parts.keyring.on('change', () => this.#reviewWithin(0));
    parts.settings.on('change', () => this.#reviewWithin(0));
  }

  open(): void {
    this.#review();
  }

  close(): void {
    this.#reviewAt = undefined;
    clearTimeout(this.#timer);
  }

  watch(job: Job): void {
    this.#reviewWithin(this.#deadlineOf(job) - Date.now());
  }

  /** The job as it is once its key, its task and its time have been looked at. */
  enforce(job: Job): Job {
    const { ledger, keyring, gate } = this.#parts;
    if (!isWaiting(job)) return job;
    const end = (reason: string, message: string): Job => {
      // Its input will never be read, and may be most of its size.
      const ended = ledger.move(turningAway(job), job, { reason, message, stdin: undefined, env: undefined });
      const trail = gate.trail(commandOf(job));
      trail.refused('deny', job.state === 'pending' ? `approval ${reason}` : reason, job.rule);
      return ended;
    };
    if (keyring.standingOf(job.origin) === 'ended') return end('unauthorized', 'Its key is no longer valid.');
    const change = this.#changeToTaskOf(job);
    if (change) return end(change.reason, change.message);
    if (waitingSince(job) > Date.now()) return ledger.amend(job, waitAfresh(job));
    if (this.#deadlineOf(job) > Date.now()) return job;
    if (job.state === 'created') return end('expired', 'It was not started in time. Send it again.');
    if (job.state === 'queued') return end('expired', `No host of queue ${job.queue} took it in time. Nothing ran.`);
    return end('expired', 'The operator did not answer in time. Ask them, then send it again.');
  }

  /** For those that are queued. It does not wait for the review that follows a change of the settings. */
  enforceOnRunsOf(task: string): void {
    const { ledger } = this.#parts;
    for (const queued of ledger.table.queue('runs')) {
      const job = queued.task?.name === task ? ledger.get(queued.id) : undefined;
      if (job) this.enforce(job);
    }
  }

  /** The gate would refuse such a run too, but only when its turn came. Until then it would hold its task's place. */
  #changeToTaskOf(job: Job): { reason: string; message: string } | undefined {
    const { fault, tasks } = this.#parts.settings.current;
    if (!job.task || fault) return undefined;
    const task = tasks.get(job.task.name);
    if (!task) return { reason: 'task_not_found', message: 'Its task was removed. GET /api/tasks lists the tasks.' };
    if (task.isCommandOf(job.task, commandOf(job).request.args)) return undefined;
    return { reason: 'task_changed', message: 'The task was changed while this run waited. Start it again.' };
  }

  #deadlineOf(job: Job): number {
    if (job.state === 'pending') return job.approval?.expiresAt ?? 0;
    const since = Math.max(waitingSince(job), job.approval?.approvedAt ?? 0, job.task?.notBefore ?? 0);
    return this.#startBy({ state: job.state, queue: job.queue ?? null, since });
  }

  /** For a job that waits for its caller's start, or for a host. */
  #startBy({ state, queue, since }: Pick<WaitingJob, 'state' | 'queue' | 'since'>): number {
    const { fault, settings } = this.#parts.settings.current;
    // Invalid settings may be an attempt to keep more.
    if (fault) return Number.POSITIVE_INFINITY;
    if (state === 'created') return since + settings.jobs.keepUnstartedFor;
    return state === 'queued' && queue !== null ? since + settings.queues.keepWaitingFor : Number.POSITIVE_INFINITY;
  }

  #review(): void {
    const { keyring, standingApprovals, logger } = this.#parts;
    let ms = RETRY_MS;
    try {
      for (const standing of standingApprovals.list())
        if (keyring.standingOf(standing) === 'ended') standingApprovals.forget(standing.id);
      ms = this.#reviewJobs() - Date.now();
    } catch (error) {
      logger.error(`Waiting jobs cannot be reviewed yet: ${messageOf(error)}`);
    }
    this.#reviewAt = Number.POSITIVE_INFINITY;
    this.#reviewWithin(ms);
  }

  /** Returns the time at which the next review is due. */
  #reviewJobs(): number {
    const { ledger, keyring } = this.#parts;
    const waiting = ledger.table.waiting();
    const keyIds = [...new Set(waiting.flatMap(({ keyId }) => keyId ?? []))];
    const endedKeys = new Set(keyIds.filter((keyId) => keyring.standingOf({ keyId }) === 'ended'));
    let soonest = Number.POSITIVE_INFINITY;
    let changed = 0;
    for (const row of waiting) {
      const hasEndedKey = row.keyId !== null && endedKeys.has(row.keyId);
      const job = hasEndedKey || this.#needsLook(row) ? ledger.get(row.id) : undefined;
      const reviewed = job && this.enforce(job);
      if (reviewed !== job && ++changed === BATCH) return 0;
      if (reviewed) soonest = Math.min(soonest, this.#deadlineOf(reviewed));
      else soonest = Math.min(soonest, this.#startBy(row));
    }
    return soonest;
  }

  /** Records may be large, so only those are read that may need a change, and the few that are pending or a task's. */
  #needsLook(row: WaitingJob): boolean {
    if (row.state === 'pending' || row.task !== null) return true;
    return row.since > Date.now() || this.#startBy(row) <= Date.now();
  }

  #reviewWithin(wanted: number): void {
    const ms = Math.max(0, Math.min(wanted, LONGEST_SLEEP_MS));
    if (this.#reviewAt === undefined || this.#reviewAt <= performance.now() + ms) return;
    clearTimeout(this.#timer);
    this.#reviewAt = performance.now() + ms;
    this.#timer = setTimeout(() => this.#review(), ms).unref();
  }
}

/** A wait that began in the future shows that the clock was set back. It begins again, at the length that it had. */
function waitAfresh(job: Job): Partial<Job> {
  const { state, approval, task } = job;
  const now = Date.now();
  const jump = waitingSince(job) - now;
  return {
    waitingSince: now,
    approval: state === 'pending' && approval ? { ...approval, expiresAt: approval.expiresAt - jump } : approval,
    task: task?.notBefore === undefined ? task : { ...task, notBefore: task.notBefore - jump },
  };
}
