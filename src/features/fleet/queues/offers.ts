import { messageOf } from '../../../base/errors/causes.ts';
import { Rounds } from '../../../base/events/rounds.ts';
import { MAX_TIMER_MS } from '../../../base/system/longest-timer.ts';
import type { Job } from '../../jobs/job.ts';
import type { QueuedJob } from '../../jobs/turns.ts';
import type { HubParts } from '../hub/hub.ts';

const RETRY_MS = 1000;

/** Keeps on offer exactly the jobs whose turn has come. A task's run has to wait for its place, and a retry for its time. */
export class Offers {
  readonly #parts: HubParts;

  readonly #offered = new Set<string>();
  readonly #passes = new Rounds(async () => this.#pass());
  #needsWholePass = false;
  #timer: NodeJS.Timeout | undefined;
  #unsubscribe: (() => void) | undefined;

  constructor(parts: HubParts) {
    this.#parts = parts;
  }

  open(): void {
    const { jobs, settings, link } = this.#parts;
    this.#unsubscribe = jobs.events.subscribe((event) => event.type === 'job.changed' && this.#notice(event.job));
    settings.on('change', this.#lookAtRuns);
    link.work.on('refill', this.#refill);
    this.#refill();
  }

  close(): void {
    const { settings, link } = this.#parts;
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
    settings.off('change', this.#lookAtRuns);
    link.work.off('refill', this.#refill);
    clearTimeout(this.#timer);
  }

  /** Whether a host may have this queued job now. */
  isDue({ id, task }: Job): boolean {
    return !task || this.#placedRuns().some((run) => run.id === id && waitOf(run) <= 0);
  }

  withdraw(queue: string, id: string): void {
    this.#offered.delete(id);
    this.#parts.link.work.withdraw(queue, id);
  }

  #offer(queue: string, id: string): void {
    if (this.#offered.has(id)) return;
    this.#offered.add(id);
    this.#parts.link.work.offer(queue, id);
  }

  #notice({ id, queue, state, task }: Job): void {
    if (task) this.#lookAtRuns();
    if (queue === undefined) return;
    if (state === 'queued' && !task) this.#offer(queue, id);
    else if (state !== 'queued') this.withdraw(queue, id);
  }

  readonly #refill = (): void => {
    this.#offered.clear();
    this.#needsWholePass = true;
    this.#lookAtRuns();
  };

  readonly #lookAtRuns = (): void => void this.#passes.request();

  #pass(): void {
    if (!this.#unsubscribe) return;
    const { jobs, logger } = this.#parts;
    let ms = RETRY_MS;
    try {
      const runs = this.#placedRuns();
      const due = runs.filter((run) => waitOf(run) <= 0);
      const dueIds = new Set(due.map(({ id }) => id));
      const all = this.#needsWholePass && jobs.ledger.table.queue('forHosts');
      for (const { id, queue } of all ? all.filter(({ id, task }) => !task || dueIds.has(id)) : due) {
        if (queue) this.#offer(queue, id);
      }
      this.#needsWholePass = false;
      ms = Math.min(MAX_TIMER_MS, ...runs.filter(({ id }) => !dueIds.has(id)).map(waitOf));
    } catch (error) {
      logger.error(`Queued jobs cannot be offered yet: ${messageOf(error)}`);
    }
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#lookAtRuns, Math.max(ms, 0)).unref();
  }

  #placedRuns(): QueuedJob[] {
    const { ledger, turns } = this.#parts.jobs;
    return turns.withinParallelism(ledger.table.queue('runsForHosts'));
  }
}

function waitOf({ task }: QueuedJob): number {
  return (task?.notBefore ?? 0) - Date.now();
}
