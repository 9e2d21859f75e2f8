import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import type { Job } from '../../jobs/job.ts';
import { type Effort, fetchArtifacts } from '../artifacts/fetch.ts';
import type { HubParts } from '../hub/hub.ts';
import { LinkError } from '../link/link.ts';
import type { KillSignal } from '../runs/protocol.ts';
import type { Claim, ClaimTable } from './claim-table.ts';
import { Mirror } from './mirror.ts';
import { type JobNews, NEWS, type News, PIECE_BYTES, STOP } from './protocol.ts';
import { type Ending, isOwed, lostEnding, refusedEnding, reportedEnding, Settlement } from './settlement.ts';

const WAIT_MS = 20_000;
const ANSWER_WITHIN_MS = WAIT_MS + 10_000;
const RETRY_MS = 1000;
/** Output that trickles is fetched in fewer and larger pieces. */
const GATHER_MS = 25;

interface FollowerParts extends HubParts {
  claims: ClaimTable;
}

/** Asks a host after one job that it has claimed, until the result is in the ledger or none can come. */
export class Follower {
  readonly claim: Claim;
  wasTakenBack = false;
  readonly #parts: FollowerParts;
  readonly #mirror: Mirror;
  readonly #settlement: Settlement;
  readonly #artifactEffort: Effort = { spentMs: 0 };
  #pause = new AbortController();
  #isOver = false;
  #hasSentKill = false;
  /** By `performance.now()`. */
  #silentSince: number | undefined;
  #loggedFault: string | undefined;

  constructor(parts: FollowerParts, claim: Claim) {
    const { jobs, claims } = parts;
    this.#parts = parts;
    this.claim = claim;
    this.#mirror = new Mirror(jobs.ledger.folderOf(claim.job), () => jobs.settings.jobs.maxLogBytes);
    this.#settlement = new Settlement(jobs.ledger, claims, claim);
  }

  /** It never rejects. */
  async follow(): Promise<void> {
    // The answer to the claim goes first.
    await sleep(0);
    while (!this.#isOver) {
      this.#pause = new AbortController();
      const pauseMs = await this.#round().catch((error) => this.#noteSilence(error));
      if (!this.#isOver) await sleep(pauseMs, undefined, { signal: this.#pause.signal, ref: false }).catch(() => {});
    }
  }

  wake(): void {
    this.#pause.abort();
  }

  close(): void {
    this.#isOver = true;
    this.wake();
  }

  kill(signal: KillSignal): 'now' | 'later' | undefined {
    if (this.#isOver) return undefined;
    const { jobs, link, claims } = this.#parts;
    const { host } = this.claim;
    const isThere = link.isOnline(host);
    const job = this.#job();
    const message = `Host ${host} is away. The job is killed when it returns.`;
    this.claim.kill = signal;
    this.#hasSentKill = false;
    // First, so that a full disk keeps nobody from stopping a job. A failure is made up for in the next round.
    this.#sendKill().catch(() => {});
    jobs.ledger.together(() => {
      claims.save(this.claim);
      if (job) jobs.ledger.amend(job, { isStopAsked: true, ...(!isThere && { message }) });
    });
    return isThere ? 'now' : 'later';
  }

  #job(): Job | undefined {
    return this.#parts.jobs.ledger.get(this.claim.job);
  }

  /** Resolves to the pause before the next. */
  async #round(): Promise<number> {
    const { link, roster, claims } = this.#parts;
    const { host, joinId, ticket } = this.claim;
    if (roster.get(host)?.joinId !== joinId) return this.#end(lostEnding(`Host ${host} has left the fleet`));
    await this.#sendKill();
    const job = this.#job();
    if (!job || !isOwed(job)) {
      claims.delete(this.claim);
      this.close();
      return 0;
    }
    // After a silence the first answer does not wait, so that the job does not count as lost for longer than it is.
    const waitMs = this.#silentSince === undefined ? WAIT_MS : 0;
    const question = { ticket, ...this.#mirror.position(), isHeld: job.isHeldByHost === true, waitMs };
    const news = await link.ask(host, NEWS, question, ANSWER_WITHIN_MS);
    const pauseMs = this.#isOver ? 0 : await this.#hear(news);
    this.#silentSince = undefined;
    return pauseMs;
  }

  async #sendKill(): Promise<void> {
    const { host, ticket, kill: signal } = this.claim;
    if (!signal || this.#hasSentKill) return;
    this.#hasSentKill = true;
    await this.#parts.link.ask(host, STOP, { ticket, signal }).catch((error) => {
      this.#hasSentKill = false;
      throw error;
    });
  }

  async #hear(news: News): Promise<number> {
    const { host } = this.claim;
    const job = this.#job();
    if (!job) return 0;
    if (news.kind === 'job') return this.#hearOfJob(job, news);
    if (news.kind === 'forgotten') return this.#end(lostEnding(`Host ${host} no longer has the job`));
    if (news.kind === 'refused') return this.#end(refusedEnding(this.claim, job, news.end));
    this.#settlement.takeBack(job);
    this.wasTakenBack = true;
    this.close();
    return 0;
  }

  async #hearOfJob(job: Job, news: JobNews): Promise<number> {
    const { jobs, claims } = this.#parts;
    const { host } = this.claim;
    const bytes = this.#mirror.append(news);
    if (bytes > 0) jobs.events.publish({ type: 'job.output', id: job.id });
    if (!news.end) {
      if (this.claim.hostJob === undefined) claims.save(Object.assign(this.claim, { hostJob: news.job }));
      this.#noteStanding(job, news.isHeld);
      return bytes < PIECE_BYTES ? GATHER_MS : 0;
    }
    const ending = reportedEnding(this.claim, news.end);
    if (news.isCut) Object.assign(ending, { state: 'killed', reason: 'log_limit' });
    // What was said of it while it was lost or held must not come back with the added fields.
    const ended = { ...job, reason: undefined, message: undefined, ...ending };
    // If this fails for now, the host counts as silent, and the next round tries again.
    const added = await fetchArtifacts(this.#parts, ended, { host, hostJob: news.job }, this.#artifactEffort);
    return this.#isOver ? 0 : this.#end({ ...ending, ...added });
  }

  #noteStanding(job: Job, isHeld: boolean): void {
    const { host } = this.claim;
    let message: string | undefined;
    if (job.state !== 'running')
      message = `Host ${host} is back, and the job has not ended there. Its result will follow.`;
    else if (isHeld)
      message = `It runs once the operator of host ${host} approves it. Tell the user; do not send it again.`;
    const isHeldByHost = isHeld || undefined;
    if (message !== job.message || isHeldByHost !== job.isHeldByHost)
      this.#parts.jobs.ledger.amend(job, { message, isHeldByHost });
  }

  #end(ending: Ending): number {
    this.#settlement.end(ending);
    this.close();
    return 0;
  }

  /** Returns the pause before the next round. */
  #noteSilence(error: unknown): number {
    if (this.#isOver || (error instanceof ApiError && error.code === 'link_busy')) return RETRY_MS;
    const { jobs, logger } = this.#parts;
    const isAway = error instanceof LinkError && (error.kind === 'offline' || error.kind === 'silent');
    const fault = `Job ${this.claim.job} cannot be followed on host ${this.claim.host}: ${messageOf(error)}`;
    if (!isAway && fault !== this.#loggedFault) logger.error(fault);
    this.#loggedFault = fault;
    this.#silentSince ??= performance.now();
    const left = this.#silentSince + jobs.settings.queues.lostAfter - performance.now();
    if (left > 0) return Math.min(left, RETRY_MS);
    try {
      const job = this.#job();
      if (job?.state === 'running') this.#settlement.lose(job);
    } catch (failure) {
      logger.debug(`Job ${this.claim.job} cannot be marked as lost yet: ${messageOf(failure)}`);
    }
    return RETRY_MS;
  }
}
