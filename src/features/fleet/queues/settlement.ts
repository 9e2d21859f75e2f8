// What the hub writes into its ledger of how a claimed job ends.

import { DAY_MS } from '../../../base/config/units.ts';
import { measureFolder } from '../../jobs/disk-use.ts';
import type { Job, JobEnding } from '../../jobs/job.ts';
import type { Ledger } from '../../jobs/ledger.ts';
import { logSizes } from '../../jobs/output/log-file.ts';
import type { Claim, ClaimTable } from './claim-table.ts';
import type { ReportedEnd } from './protocol.ts';

/** Well within the time for which a host's book keeps a ticket. */
const PROOF_HOLDS_MS = 14 * DAY_MS;
const NOT_AGAIN = 'Do not send it again unless it may run twice.';

export type Ending = JobEnding & Partial<Job>;

export function lostEnding(why: string): Ending {
  return { state: 'failed', reason: 'lost', message: `${why}, so the outcome is unknown.`, hint: NOT_AGAIN };
}

export function reportedEnding({ claimedAt }: Claim, { startedMsAgo, endedMsAgo = 0, ...end }: ReportedEnd): Ending {
  const timeOf = (msAgo: number): number => Math.max(claimedAt, Date.now() - msAgo);
  return {
    ...end,
    startedAt: startedMsAgo === undefined ? undefined : timeOf(startedMsAgo),
    finishedAt: timeOf(endedMsAgo),
  };
}

/** The host's hint tells of its rules as the operator sees them, and of commands that a task's key cannot send. */
export function refusedEnding(claim: Claim, { task, origin }: Job, end: ReportedEnd): Ending {
  const ending = reportedEnding(claim, end);
  if (!task || origin.name === undefined) return ending;
  return { ...ending, hint: `Nothing ran. Tell the operator that host ${claim.host} refuses the task's command.` };
}

/** A claim that outlives the end of its job is that of a lost one, or was left by a crash. */
export function isOwed(job: Job): boolean {
  return job.state === 'running' || (job.reason === 'lost' && !job.wasLost);
}

export class Settlement {
  readonly #ledger: Ledger;
  readonly #claims: ClaimTable;
  readonly #claim: Claim;

  constructor(ledger: Ledger, claims: ClaimTable, claim: Claim) {
    this.#ledger = ledger;
    this.#claims = claims;
    this.#claim = claim;
  }

  /** The host's last word, or the hub's when none can come any more. */
  end(ending: Ending): void {
    const job = this.#ledger.get(this.#claim.job);
    const close = (): void => this.#claims.delete(this.#claim);
    if (job?.state === 'running') {
      this.#ledger.end(job, this.#complete(ending), close);
      return;
    }
    this.#ledger.together(() => {
      close();
      if (!job) return;
      // That it is lost has been announced already.
      if (ending.reason === 'lost') this.#ledger.amend(job, this.#complete(ending));
      else this.#ledger.move('correct', job, { ...this.#complete(ending), wasLost: true });
    });
  }

  /** The claim stays, so that the true result can follow. */
  lose(job: Job): void {
    const hint = `Its result appears in this job if the host returns. ${NOT_AGAIN}`;
    this.#ledger.end(job, this.#complete({ ...lostEnding(`Host ${job.host} does not answer`), hint }));
  }

  /** The host says that it has never started the job, and never will. */
  takeBack(job: Job): void {
    const { host, hostJob, claimedAt, kill } = this.#claim;
    if (hostJob !== undefined || Date.now() - claimedAt > PROOF_HOLDS_MS) {
      this.end(lostEnding(`Host ${host} no longer has the job`));
    } else if (kill) {
      this.end({ state: 'killed', reason: 'requested', startedAt: undefined });
    } else if (job.state !== 'running') {
      // Whoever heard that it was lost may have sent it again.
      this.end({ state: 'failed', reason: 'launch_failed', message: `Host ${host} is back, and never started it.` });
    } else {
      this.#ledger.together(() => {
        this.#claims.delete(this.#claim);
        this.#ledger.move('requeue', job, { host: undefined, startedAt: undefined, message: undefined });
      });
    }
  }

  #complete(ending: Ending): Ending {
    const folder = this.#ledger.folderOf(this.#claim.job);
    const cleared = { reason: undefined, message: undefined, hint: undefined, isHeldByHost: undefined };
    return { ...cleared, ...ending, bytes: logSizes(folder), folderBytes: measureFolder(folder) };
  }
}
