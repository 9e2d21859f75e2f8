import { ApiError } from '../../base/errors/api-error.ts';
import { StorageError } from '../../base/store/database.ts';
import type { FullSandbox } from '../../core/sandbox/full-sandbox.ts';
import type { Limits } from '../../core/sandbox/settings.ts';
import type { Deadlines } from './deadlines.ts';
import type { Job } from './job.ts';
import { commandOf } from './job-command.ts';
import type { RunnerParts } from './runner-parts.ts';
import type { StandingApprovalTable } from './standing-approvals.ts';

/** All that the operator must see to decide. It is exactly what will run. */
export interface ApprovalRequest {
  id: string;
  args: readonly string[];
  cwd: string;
  stdin: string | null;
  /** The variables that the request sets. */
  env?: Job['env'];
  sandboxed: boolean;
  /** Release 0.3.0 stored only whether there is one. */
  sandbox?: FullSandbox | undefined;
  limits?: Limits | undefined;
  /** Null for `API_KEY`. */
  key: string | null;
  keyId: string;
  rule: string;
  task: string | null;
  memo: string | null;
  createdAt: string;
  expiresAt: string;
}

/** The operator's answers to pending jobs. Only the control socket, the console and a hub that may answer reach this. */
export class Approvals {
  readonly standingApprovals: StandingApprovalTable;
  readonly #parts: RunnerParts;
  readonly #deadlines: Deadlines;

  constructor(parts: RunnerParts, deadlines: Deadlines) {
    this.#parts = parts;
    this.#deadlines = deadlines;
    this.standingApprovals = parts.standingApprovals;
  }

  /** Oldest first. */
  list(): ApprovalRequest[] {
    return this.#parts.ledger.table
      .inState('pending')
      .map((job) => this.#asOfNow(job))
      .filter(({ state }) => state === 'pending')
      .map(describeRequest);
  }

  /** The job joins the queue, and the gate judges it once more when it leaves that. */
  approve(id: string, always: boolean, answeredBy?: 'hub'): Job {
    const { ledger, gate } = this.#parts;
    const job = this.#pending(id);
    if (always && (job.stdin !== undefined || job.env)) {
      const hint = 'Approve it once, without "always".';
      const extra = job.stdin === undefined ? 'variables' : 'input';
      throw new ApiError(400, 'invalid_field', `A command with ${extra} cannot be approved for good`, { hint });
    }
    const now = Date.now();
    const approval = { expiresAt: now, ...job.approval, approvedAt: now };
    const approved = ledger.together(() => {
      if (always) this.standingApprovals.add(job);
      return ledger.move('approve', job, { queuedAt: ledger.table.endOfQueue(), approval });
    });
    gate.trail(commandOf(job)).approval(always ? 'approved_always' : 'approved', id, job, answeredBy);
    return approved;
  }

  deny(id: string, why: string | undefined, answeredBy?: 'hub'): Job {
    const { ledger, gate } = this.#parts;
    const job = this.#pending(id);
    const reason = why ? `denied: ${why}` : 'denied';
    const message = 'The operator denied it. Do not send it again unless they ask.';
    const refused = ledger.move('refuse', job, { reason, message });
    gate.trail(commandOf(job)).refused('deny', `approval ${reason}`, job.rule, { answeredBy });
    return refused;
  }

  #pending(id: string): Job {
    const stored = /^\w+$/.test(id) ? this.#parts.ledger.get(id) : undefined;
    const job = stored && this.#deadlines.enforce(stored);
    if (job?.state === 'pending') return job;
    const hint = `"${this.#parts.context.installation.cli} approvals" lists what waits.`;
    if (!job) throw new ApiError(404, 'job_not_found', 'No request has that id', { hint });
    const state = job.reason ? `${job.state} (${job.reason})` : job.state;
    throw new ApiError(409, 'invalid_state', `That request no longer waits: it is ${state}`, { hint });
  }

  /** On a full disk the requests can still be read. */
  #asOfNow(job: Job): Job {
    try {
      return this.#deadlines.enforce(job);
    } catch (error) {
      if (error instanceof StorageError) return job;
      throw error;
    }
  }
}

export function describeRequest(job: Job): ApprovalRequest {
  const { id, args, cwd, rule, origin } = job;
  return {
    id,
    args,
    cwd,
    stdin: typeof job.stdin === 'string' ? job.stdin : null,
    env: job.env,
    sandboxed: job.approval?.isSandboxed === true,
    sandbox: job.approval?.sandbox,
    limits: job.limits,
    key: origin.name ?? null,
    keyId: origin.keyId,
    rule,
    task: job.task?.name ?? null,
    memo: job.memo ?? null,
    createdAt: new Date(job.createdAt).toISOString(),
    expiresAt: new Date(job.approval?.expiresAt ?? job.createdAt).toISOString(),
  };
}
