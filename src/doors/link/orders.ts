import { ApiError } from '../../base/errors/api-error.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { MemberParts } from '../../features/fleet/host/member.ts';
import { originFor } from '../../features/fleet/keys/origin-for.ts';
import { isOver, lastAttemptOf, reportOn, reportOnService } from '../../features/fleet/runs/job-report.ts';
import { OrderBook } from '../../features/fleet/runs/order-book.ts';
import { refusal } from '../../features/fleet/runs/outcome.ts';
import {
  INQUIRY,
  type Inquiry,
  ORDER,
  ORDER_LIFE_MS,
  type Order,
  type Report,
} from '../../features/fleet/runs/protocol.ts';
import { hasEnded, type Job } from '../../features/jobs/job.ts';
import type { HttpParts } from '../http/parts.ts';
import type { HubRate } from './hub-rate.ts';

type Parts = Pick<HttpParts, 'jobs' | 'tasks'> & MemberParts & { rate: HubRate };

/** The order came twice, too late, or after the hub was told that it never started. */
class NotToStart extends Error {}

/** Where the orders of fleet runs become jobs. `features/fleet/runs/protocol.ts` says why none starts twice. */
export class Orders {
  readonly #parts: Parts;
  readonly #book: OrderBook;
  /** The orders that are at the gate. Each resolves to the last word, unless it has started something to tell of. */
  readonly #atTheGate = new Map<string, Promise<Report | undefined>>();

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#book = new OrderBook(parts.database);
  }

  open(): void {
    this.#parts.link.answer(ORDER, (order) => this.take(order));
    this.#parts.link.answer(INQUIRY, (inquiry) => this.answer(inquiry));
  }

  async take(order: Order): Promise<Report> {
    const { run, waitMs } = order;
    if (!this.#book.entryOf(run)) {
      const judged = this.#atTheGate.get(run) ?? this.#admit(order);
      this.#atTheGate.set(run, judged);
      const verdict = await judged.finally(() => this.#atTheGate.delete(run));
      if (verdict) return verdict;
    }
    return this.#report(run, waitMs, (job) => job.state === 'pending');
  }

  async answer({ run, known, waitMs, kill }: Inquiry): Promise<Report> {
    const { jobs, logger } = this.#parts;
    // A kill does not wait for the gate's verdict, so that the command never starts.
    const verdict = kill ? undefined : await this.#atTheGate.get(run);
    this.#book.bar(run);
    if (verdict?.kind === 'ended') return verdict;
    const id = this.#book.entryOf(run)?.job;
    const job = id && kill ? lastAttemptOf(jobs, id) : undefined;
    if (!job || hasEnded(job) || job.task?.service) return this.#report(run, waitMs, ({ state }) => state !== known);
    jobs.kill(job, kill).catch((error) => logger.error(`Fleet run ${run}: ${messageOf(error)}`));
    return this.#report(run, waitMs, () => false);
  }

  async #admit(order: Order): Promise<Report | undefined> {
    const { run } = order;
    try {
      if (!isTimely(order)) throw new NotToStart();
      await this.#parts.rate.countOrder();
      const job = await this.#submit(order);
      if (job.task?.service) this.#book.noteJobOfService(run, job.id);
      return undefined;
    } catch (error) {
      if (this.#book.entryOf(run)) return undefined;
      if (error instanceof NotToStart) return { kind: 'untimely', now: Date.now() };
      if (!(error instanceof ApiError)) throw error;
      return { kind: 'ended', outcome: refusal(error) };
    }
  }

  #submit(order: Order): Promise<Job> {
    const { run, host, work, timeoutMs, memo } = order;
    const { jobs, tasks, membership } = this.#parts;
    if (host !== membership.name) {
      throw new ApiError(409, 'wrong_host', 'the order names another host', {
        hint: 'Nothing ran. Tell the operator.',
      });
    }
    const request = { origin: originFor(this.#parts, order.origin), timeoutMs, memo };
    const alongside = (jobId: string): void => {
      if (!isTimely(order) || !this.#book.noteJob(run, jobId)) throw new NotToStart();
    };
    if ('args' in work) return jobs.intake.submit({ ...request, args: work.args }, { alongside });
    const alongsideRelease = (): void => {
      if (!isTimely(order) || !this.#book.noteService(run, work.task)) throw new NotToStart();
    };
    return tasks.run(work.task, { ...request, params: work.params, alongside, alongsideRelease });
  }

  /** Waits up to `ms` for the job to end, or to have other news. */
  async #report(run: string, ms: number, isNews: (job: Job) => boolean): Promise<Report> {
    const { jobs, tasks } = this.#parts;
    const { job: id, service } = this.#book.entryOf(run) ?? {};
    if (service) return reportOnService(await tasks.isUp(service));
    if (!id) return { kind: 'never-started' };
    const start = lastAttemptOf(jobs, id);
    for await (const job of start ? jobs.waiting.follow(start, { ms }) : []) if (isOver(job) || isNews(job)) break;
    return reportOn(jobs, lastAttemptOf(jobs, id));
  }
}

/** A deadline that is too far off shows a clock that is behind, by which a stale order would look fresh. */
function isTimely({ deadline }: Order): boolean {
  const left = deadline - Date.now();
  return left >= 0 && left <= 2 * ORDER_LIFE_MS;
}
