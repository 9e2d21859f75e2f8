import { ApiError } from '../../base/errors/api-error.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { StorageError } from '../../base/store/database.ts';
import { newId } from '../../core/gate/request.ts';
import type { MemberParts } from '../../features/fleet/host/member.ts';
import { originFor } from '../../features/fleet/keys/origin-for.ts';
import { firstIssue } from '../../features/fleet/link/answers.ts';
import { awaitNews } from '../../features/fleet/queues/job-news.ts';
import {
  CLAIM,
  CLAIM_WITHIN_MS,
  NEWS,
  type News,
  orderSchema,
  type Question,
  type ReportedEnd,
  STOP,
  type Stop,
} from '../../features/fleet/queues/protocol.ts';
import { OrderBook } from '../../features/fleet/runs/order-book.ts';
import { hasEnded } from '../../features/jobs/job.ts';

/** These say nothing of the job, so it goes back to the queue. */
const PASSING_FAULTS = [
  'settings_invalid',
  'server_stopping',
  'auth_hook_busy',
  'too_many_queued_jobs',
  'rate_limited',
];
/** A job whose refusal is forgotten goes back to the queue, and is refused again. */
const MAX_KEPT_REFUSALS = 1000;

class CalledOff extends Error {}

interface Attempt {
  done: Promise<unknown>;
  isCalledOff: boolean;
}

/** Where a queue's job becomes this host's own. `features/fleet/queues/protocol.ts` says why none starts twice. */
export class QueueClaims {
  readonly #parts: MemberParts;
  readonly #book: OrderBook;
  readonly #ticketPrefix: string;
  /** The tickets that are drawn, and neither used nor given up. */
  readonly #attempts = new Map<string, Attempt>();
  readonly #refusals = new Map<string, ReportedEnd>();

  constructor(parts: MemberParts) {
    this.#parts = parts;
    this.#book = new OrderBook(parts.database);
    this.#ticketPrefix = `${this.#book.id()}_`;
  }

  open(): void {
    this.#parts.link.answer(NEWS, (question) => this.#tell(question));
    this.#parts.link.answer(STOP, (stop) => this.#stop(stop));
  }

  /**
   * Resolves to false if the job still waits at the hub, and rejects if this host should take none for a while.
   * `onAnswer` hears that the hub has dealt with the job, and `onJob` that this host has one for it.
   */
  claim(job: string, hooks: { onAnswer(): void; onJob(): void }): Promise<boolean> {
    const ticket = this.#ticketPrefix + newId();
    const done = this.#attempt(job, ticket, hooks).finally(() => this.#attempts.delete(ticket));
    this.#attempts.set(ticket, { done: done.catch(() => {}), isCalledOff: false });
    return done;
  }

  async #attempt(job: string, ticket: string, hooks: { onAnswer(): void; onJob(): void }): Promise<boolean> {
    const grant = await this.#parts.link.ask(CLAIM, { job, ticket }, CLAIM_WITHIN_MS);
    if (grant.kind === 'later') return false;
    hooks.onAnswer();
    if (grant.kind === 'gone') return true;
    try {
      await this.#submit(grant.order, ticket, hooks.onJob);
    } catch (error) {
      if (error instanceof CalledOff) return true;
      const mayPass =
        !(error instanceof ApiError) || error instanceof StorageError || PASSING_FAULTS.includes(error.code);
      if (mayPass || this.#book.entryOf(ticket)) throw error;
      this.#noteRefusal(ticket, error);
    }
    return true;
  }

  async #submit(sent: unknown, ticket: string, onJob: () => void): Promise<void> {
    const order = orderSchema.safeParse(sent);
    if (!order.success) {
      const hint = "Nothing ran. Tell the operator, who may have to update the host or mend the job's task.";
      throw new ApiError(400, 'invalid_field', `it cannot read the job: ${firstIssue(order.error)}`, { hint });
    }
    const { origin, work } = order.data;
    const alongside = (jobId: string): void => {
      if (this.#attempts.get(ticket)?.isCalledOff || !this.#book.noteJob(ticket, jobId)) throw new CalledOff();
      onJob();
    };
    const request = { ...work, memo: work.memo ?? undefined, origin: originFor(this.#parts, origin) };
    await this.#parts.jobs.intake.submit(request, { alongside, isSentAgainIfLost: true });
  }

  #noteRefusal(ticket: string, { code, message, options }: ApiError): void {
    const told = `host ${this.#parts.membership.name} refused it: ${message}`;
    this.#refusals.set(ticket, { state: 'failed', reason: code, message: told, hint: options.hint });
    const [oldest = ''] = this.#refusals.keys();
    if (this.#refusals.size > MAX_KEPT_REFUSALS) this.#refusals.delete(oldest);
  }

  async #tell(question: Question): Promise<News> {
    const { ticket } = question;
    if (!ticket.startsWith(this.#ticketPrefix)) return { kind: 'forgotten' };
    await this.#attempts.get(ticket)?.done;
    const id = this.#book.entryOf(ticket)?.job;
    if (id) return awaitNews(this.#parts.jobs, id, question);
    const end = this.#refusals.get(ticket);
    return end ? { kind: 'refused', end } : { kind: 'never-started' };
  }

  /** It does not wait for the gate's verdict, so that the command never starts. */
  #stop({ ticket, signal }: Stop): object {
    const { jobs, logger } = this.#parts;
    const attempt = this.#attempts.get(ticket);
    if (attempt) attempt.isCalledOff = true;
    const id = ticket.startsWith(this.#ticketPrefix) ? this.#book.entryOf(ticket)?.job : undefined;
    const job = id ? jobs.ledger.get(id) : undefined;
    if (job && !hasEnded(job)) jobs.kill(job, signal).catch((error) => logger.error(`Job ${id}: ${messageOf(error)}`));
    return {};
  }
}
