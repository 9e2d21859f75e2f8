import { ApiError } from '../../base/errors/api-error.ts';
import type { AclDecision, AuditEntry, AuditedStage } from '../audit/audit-entry.ts';
import type { AuditLog } from '../audit/audit-log.ts';
import { secondsLeftToday } from '../audit/daily-use.ts';
import type { HookRefusal } from '../auth-hook/refusals.ts';
import { auditAccountOf } from '../keys/relay.ts';
import { PolicyRefusal } from './explain-refusal.ts';
import type { LaunchPlan } from './launch-plan.ts';
import { stagesOf } from './pipeline.ts';
import { auditQuotaSpent } from './refusals.ts';
import type { Command } from './request.ts';
import type { Outcome } from './run-plan.ts';

type Cleared = Pick<LaunchPlan, 'args' | 'cwd' | 'rule'> &
  Partial<Pick<LaunchPlan, 'sandbox' | 'limits' | 'laterStages'>>;
type Ended = Pick<Outcome, 'exitCode' | 'exitCodes' | 'signal' | 'durationMs' | 'bytes'> & {
  stopReason: string | undefined;
};

/** What one command writes to the audit log. */
export class Trail {
  readonly #audit: AuditLog;
  readonly #command: Command;
  readonly #overlay: Partial<AuditEntry> | undefined;
  /** Whose quota the entries count against. The operator and their schedules have none. */
  readonly #keyId: string | undefined;

  /** `overlay` goes over each entry, for a request that is not a command of this machine. */
  constructor(audit: AuditLog, command: Command, overlay?: Partial<AuditEntry>) {
    this.#overlay = overlay;
    this.#audit = audit;
    this.#command = command;
    this.#keyId = auditAccountOf(command.request.origin.caller);
  }

  /** Refuses a key whose runs have filled their share of the log. What has started still gets its `end`. */
  checkQuota(): void {
    const quota = this.#keyId && this.#audit.spentQuota(this.#keyId);
    if (!quota) return;
    const refusal = auditQuotaSpent(quota, secondsLeftToday());
    this.refused('resource_limit', refusal.code);
    throw refusal;
  }

  refused(
    aclDecision: AclDecision,
    denialReason: string,
    rule?: string | null,
    more?: Pick<AuditEntry, 'refusedBy' | 'stage' | 'hookReason' | 'answeredBy'>,
  ): void {
    const entry = Object.assign(this.#entry('refused', aclDecision), { rule, denialReason }, more);
    if (this.#keyId) this.#audit.writeRefusal(entry, this.#keyId);
    else this.#audit.write(entry);
  }

  refusedByHook({ status, code, note }: HookRefusal): void {
    this.refused(status === 429 ? 'resource_limit' : 'deny', code, undefined, { hookReason: note });
  }

  /** Runs a check, and records the refusal that it throws. */
  auditing<T>(aclDecision: AclDecision, check: () => T): T {
    try {
      return check();
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      const denial = error instanceof PolicyRefusal ? error.denial : undefined;
      const stage = error.options.details?.stage as number | undefined;
      this.refused(aclDecision, error.code, denial?.rule ?? undefined, { refusedBy: denial?.byKey && 'key', stage });
      throw error;
    }
  }

  approval(
    event: 'approval_requested' | 'approved' | 'approved_always',
    runId: string,
    plan: Cleared,
    answeredBy?: 'hub',
  ): void {
    this.#audit.write({ ...this.#entry(event, 'ask', runId, plan), answeredBy }, this.#keyId);
  }

  /** Whether it is on record. If not, the command must not start. */
  started(runId: string, plan: Cleared): boolean {
    return this.#audit.write(this.#entry('start', 'allow', runId, plan), this.#keyId);
  }

  /** Whether it is on record. If not, the request must not be passed on. */
  relayed(): boolean {
    return this.#audit.write(this.#entry('relayed', 'allow'), this.#keyId);
  }

  ended(runId: string, plan: Cleared, outcome: Ended): void {
    const entry = this.#entry('end', 'allow', runId, plan);
    entry.exitCode = outcome.exitCode;
    entry.exitCodes = outcome.exitCodes;
    entry.signal = outcome.signal ?? undefined;
    entry.stopReason = outcome.stopReason;
    entry.durationMs = outcome.durationMs;
    entry.stdoutBytes = outcome.bytes.stdout;
    entry.stderrBytes = outcome.bytes.stderr;
    this.#audit.write(entry, this.#keyId);
  }

  #laterStages(plan: Cleared | undefined): AuditedStage[] {
    const [, ...later] = stagesOf(this.#command);
    return later.map(({ args, hook }, at) => {
      const { rule, cwd, sandbox, limits } = plan?.laterStages?.[at] ?? {};
      return { argv: args, plugin: hook?.plugin, rule, cwd, sandbox, limits };
    });
  }

  #entry(event: AuditEntry['event'], aclDecision: AclDecision, runId?: string, plan?: Cleared): AuditEntry {
    const { request, args, hook } = this.#command;
    const { caller, requestId, sourceIp, authSource, endpoint, claim } = request.origin;
    return {
      event,
      requestId,
      sourceIp,
      apiKeyId: caller.keyId,
      keyName: caller.name,
      claimedUser: claim?.username,
      workspace: caller.workspace,
      authSource,
      endpoint,
      mode: request.mode,
      argv: plan?.args ?? args,
      pipe: request.pipe && this.#laterStages(event === 'start' ? plan : undefined),
      env: request.env && Object.keys(request.env),
      terminal: request.terminal && true,
      plugin: hook?.plugin ?? request.fromPlugin?.name,
      task: request.task?.name,
      memo: request.memo,
      runId,
      cwd: plan?.cwd,
      ...(event !== 'end' && { sandbox: plan?.sandbox, limits: plan?.limits }),
      aclDecision,
      rule: plan?.rule,
      ...this.#overlay,
    };
  }
}
