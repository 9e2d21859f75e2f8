import { ApiError } from '../../../base/errors/api-error.ts';
import { StorageError } from '../../../base/store/database.ts';
import type { CommandRequest } from '../../../core/gate/request.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { type Clearance, type Job, pendingFields } from '../../jobs/job.ts';
import type { HubParts } from '../hub/hub.ts';
import { killSignalSchema } from '../runs/protocol.ts';
import { admitToQueue, type Passage, queuesOf } from './admit.ts';
import { type Claim, ClaimTable } from './claim-table.ts';
import { Follower } from './follower.ts';
import { Offers } from './offers.ts';
import { CLAIM, type ClaimRequest, type Grant } from './protocol.ts';

/** These say nothing of the job, so it keeps its place. */
const PASSING_FAULTS = ['settings_invalid', 'unauthorized', 'auth_hook_busy', 'server_stopping', 'audit_unavailable'];

/** The hub's side of its queues: it offers jobs, grants claims, and follows each to its end. */
export class Queues {
  readonly #parts: HubParts;
  readonly #claims: ClaimTable;
  readonly #offers: Offers;
  readonly #followers = new Map<string, Follower>();
  #isOpen = false;

  constructor(parts: HubParts) {
    this.#parts = parts;
    this.#claims = new ClaimTable(parts.database);
    this.#offers = new Offers(parts);
  }

  open(): void {
    const { link } = this.#parts;
    this.#isOpen = true;
    for (const claim of this.#claims.all()) this.#follow(claim);
    link.answer(CLAIM, (host, request) => this.#answer(host, request));
    link.on('online', this.#wake);
    this.#offers.open();
  }

  close(): void {
    const { link } = this.#parts;
    this.#isOpen = false;
    this.#offers.close();
    link.off('online', this.#wake);
    for (const follower of this.#followers.values()) follower.close();
  }

  usableBy(caller: Caller): string[] {
    return queuesOf(this.#parts, caller);
  }

  async admit(request: CommandRequest, id: string): Promise<Clearance> {
    return (await admitToQueue(this.#parts, request, id)).clearance;
  }

  kill({ id }: Job, signal: NodeJS.Signals): 'now' | 'later' | undefined {
    return this.#followers.get(id)?.kill(killSignalSchema.catch('SIGTERM').parse(signal));
  }

  async #answer(host: string, { job: id, ticket }: ClaimRequest): Promise<Grant> {
    const { jobs, roster } = this.#parts;
    const joinId = roster.get(host)?.joinId ?? '';
    const waiting = this.#claimable(id, host, joinId);
    if (typeof waiting === 'string') return { kind: waiting };
    const passage = await this.#admitAgain(waiting, host);
    // Anything may have happened while the auth hook ran. From here on nothing waits.
    const job = this.#claimable(id, host, joinId);
    if (typeof job === 'string') return { kind: job };
    if (!passage) return { kind: 'later' };
    if (passage.clearance.needsApproval && !job.approval?.approvedAt) {
      jobs.ledger.move('ask', job, pendingFields(passage.clearance, jobs.settings.approvals.timeoutMs));
      return { kind: 'gone' };
    }
    const claim: Claim = { job: id, host, joinId, ticket, claimedAt: Date.now() };
    jobs.ledger.together(() => {
      this.#claims.save(claim);
      jobs.ledger.move('claim', job, { host, startedAt: claim.claimedAt, message: undefined });
    });
    this.#follow(claim);
    return { kind: 'granted', order: passage.order };
  }

  #claimable(id: string, host: string, joinId: string): Job | 'gone' | 'later' {
    const { jobs, roster, settings } = this.#parts;
    if (!this.#isOpen || settings.refresh().fault) return 'later';
    const stored = jobs.ledger.get(id);
    if (stored?.state !== 'queued' || stored.queue === undefined) return 'gone';
    const member = roster.get(host);
    if (member?.joinId !== joinId || !member.queues?.includes(stored.queue)) return 'later';
    const job = jobs.turns.enforce(stored);
    if (job.state === 'queued' && this.#offers.isDue(job)) return job;
    this.#offers.withdraw(stored.queue, id);
    return 'gone';
  }

  /** A refusal ends the job, unless its cause may pass. */
  async #admitAgain(job: Job, host: string): Promise<Passage | undefined> {
    const { ledger, turns } = this.#parts.jobs;
    try {
      return await admitToQueue(this.#parts, turns.consents.commandOf(job).request, job.id, host);
    } catch (error) {
      if (!(error instanceof ApiError) || error instanceof StorageError) throw error;
      const latest = ledger.get(job.id);
      if (latest?.state === 'queued' && !PASSING_FAULTS.includes(error.code)) turns.turnAway(latest, error);
      return undefined;
    }
  }

  #follow(claim: Claim): void {
    const follower = new Follower({ ...this.#parts, claims: this.#claims }, claim);
    this.#followers.set(claim.job, follower);
    void follower.follow().then(() => {
      // Or the allowance would cap a fast host's jobs. One that only claims and gives back gets nothing.
      if (!follower.wasTakenBack) this.#parts.link.refundQuestion(claim.host);
      // The job may have gone back to the queue, and been claimed anew.
      if (this.#followers.get(claim.job) === follower) this.#followers.delete(claim.job);
    });
  }

  readonly #wake = (host: string): void => {
    for (const follower of this.#followers.values()) if (follower.claim.host === host) follower.wake();
  };
}
