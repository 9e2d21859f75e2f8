import { ApiError } from '../../base/errors/api-error.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { MemberParts } from '../../features/fleet/host/member.ts';
import { originFor } from '../../features/fleet/keys/origin-for.ts';
import { isOver, lastAttemptOf, reportOn } from '../../features/fleet/runs/job-report.ts';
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

type Parts = Pick<HttpParts, 'jobs' | 'tasks'> & MemberParts;

/** The order came twice, too late, or after the hub was told that it never started. */
class NotToStart extends Error {}

/** Where the orders of fleet runs become jobs. `features/fleet/runs/protocol.ts` says why none starts twice. */
export class Orders {
  readonly #parts: Parts;
  readonly #book: OrderBook;
  /** The orders that are at the gate. `verdict` resolves to the last word, unless there is a job to tell of. */
  readonly #atTheGate = new Map<string, { verdict: Promise<Report | undefined>; isService: boolean }>();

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
    if (this.#book.jobOf(run) === undefined) {
      const entry = this.#atTheGate.get(run) ?? { isService: this.#isService(order), verdict: this.#admit(order) };
      this.#atTheGate.set(run, entry);
      const verdict = await entry.verdict.finally(() => this.#atTheGate.delete(run));
      if (verdict) return verdict;
    }
    return this.#report(run, waitMs, (job) => job.state === 'pending');
  }

  async answer({ run, known, waitMs, kill }: Inquiry): Promise<Report> {
    const { jobs, logger } = this.#parts;
    // A kill does not wait for the gate's verdict, so that the command never starts. No bar could stop a service.
    const entry = this.#atTheGate.get(run);
    const verdict = kill && !entry?.isService ? undefined : await entry?.verdict;
    this.#book.bar(run);
    const id = this.#book.jobOf(run);
    if (!id && verdict?.kind === 'ended') return verdict;
    const job = id && kill ? lastAttemptOf(jobs, id) : undefined;
    if (!job || hasEnded(job) || job.task?.service) return this.#report(run, waitMs, ({ state }) => state !== known);
    jobs.kill(job, kill).catch((error) => logger.error(`Fleet run ${run}: ${messageOf(error)}`));
    return this.#report(run, waitMs, () => false);
  }

  async #admit(order: Order): Promise<Report | undefined> {
    const { run } = order;
    try {
      if (!isTimely(order)) throw new NotToStart();
      const job = await this.#submit(order, (jobId) => {
        if (!isTimely(order) || !this.#book.noteJob(run, jobId)) throw new NotToStart();
      });
      // A service is brought up by its own means, and starting it twice adds nothing.
      if (job.task?.service) this.#book.noteJob(run, job.id);
      return undefined;
    } catch (error) {
      if (this.#book.jobOf(run) !== undefined) return undefined;
      if (error instanceof NotToStart) return { kind: 'untimely', now: Date.now() };
      if (!(error instanceof ApiError)) throw error;
      const isUpAlready = error.code === 'invalid_state' && this.#isService(order);
      return { kind: 'ended', outcome: isUpAlready ? { state: 'started' } : refusal(error) };
    }
  }

  #isService({ work }: Order): boolean {
    return 'task' in work && this.#parts.settings.refresh().tasks.get(work.task)?.isService === true;
  }

  #submit({ host, work, timeoutMs, memo, origin: sent }: Order, alongside: (jobId: string) => void): Promise<Job> {
    const { jobs, tasks, membership } = this.#parts;
    if (host !== membership.name) {
      throw new ApiError(409, 'wrong_host', 'the order names another host', {
        hint: 'Nothing ran. Tell the operator.',
      });
    }
    const request = { origin: originFor(this.#parts, sent), timeoutMs, memo };
    if ('args' in work) return jobs.intake.submit({ ...request, args: work.args }, { alongside });
    return tasks.run(work.task, { ...request, params: work.params, alongside });
  }

  /** Waits up to `ms` for the job to end, or to have other news. */
  async #report(run: string, ms: number, isNews: (job: Job) => boolean): Promise<Report> {
    const { jobs } = this.#parts;
    const id = this.#book.jobOf(run);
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
