// The gate: all that stands between a request and a process, in order. Start reading `core/` here.
//
// A door has found out who is calling, and has applied its address rules and rate limit. Then:
//
//   1. The key has audit quota left, and it and the settings are valid.       #clear, momentFor
//   2. The key's own rules match.                                             judge
//   3. The machine's rules let it in: deny, then ask, then allow.
//      A task is the operator's own command, and must be what the settings say.
//      In a workspace only the deny and ask rules count.
//      A hub's key must also pass this machine's grant to the hub, and the hub's deny rules.
//   4. Its sandbox is chosen, its variables are not the operator's, and a standing approval may answer an "ask".
//   5. Its launch is planned, and confined if it has a sandbox.               #clear
//   6. A plugin's hook may rewrite it, and then 1 to 5 are done again.        admit
//   7. It may wait as a job, for approval or a slot. Then 1 to 5 once more.   readmit
//   8. It takes a slot, its `start` is recorded, and it is launched.          #run, recordStart
//   9. Its `end` is recorded, and a plugin's hook may edit the reply.         #run, exec
//
// Each stage of a pipeline passes 2 to 7 as a command of its own, and none may ask. They take 8 and 9 as one.
//
// Invariants: the program that was judged is the one launched; nothing starts before its `start` is in the audit log;
// every refusal is recorded; and whatever took a slot gives it back.
//
// Besides its own parts, the server runs one kind of program past the gate: the operator's `command` or `desktop`
// notifier, which must work while invalid settings have shut it. No caller chooses its arguments, and it is audited.

import type { LiveSettings } from '../base/config/live-settings.ts';
import type { ApiError } from '../base/errors/api-error.ts';
import type { AuditLog } from './audit/audit-log.ts';
import { ApprovalNeeded, type ApprovedPlace, holdToApproval, type StandingApprovals } from './gate/approval.ts';
import { checkClaim } from './gate/claim.ts';
import { auditedElsewhere, checkElsewhere, type RelayedRequest } from './gate/elsewhere.ts';
import { explainRefusal } from './gate/explain-refusal.ts';
import { type HookSource, hooksFor, refuseAfterHooks, rewrite } from './gate/hooks.ts';
import { judge } from './gate/judge.ts';
import { type Admission, type LaunchPlan, type PlanParts, planLaunch } from './gate/launch-plan.ts';
import {
  auditUnavailable,
  keyEnded,
  needsBufferedReply,
  noFreeSlot,
  serverStopping,
  settingsInvalid,
} from './gate/refusals.ts';
import {
  type BufferedResult,
  cappedSink,
  describeEnding,
  type Ending,
  OutputBuffer,
  type OutputCap,
  type OutputStream,
  type Shortener,
  withReplacedReply,
} from './gate/reply.ts';
import { type Command, type CommandRequest, newId, type Origin } from './gate/request.ts';
import { type FinishedRun, type Outcome, type OutputSink, runPlan } from './gate/run-plan.ts';
import type { Running } from './gate/running.ts';
import { requireStartable } from './gate/tasks.ts';
import { requireTerminal } from './gate/terminal.ts';
import { Trail } from './gate/trail.ts';
import type { GateVerdict, JudgedRequest, Moment } from './gate/verdict.ts';
import type { Caller } from './keys/caller.ts';
import type { Keyring } from './keys/keyring.ts';
import type { Launcher } from './process/launcher.ts';
import { whenReady } from './sandbox/preparations.ts';
import type { Snapshot } from './snapshot.ts';

export { judge };

/** What the rest of the server plugs into the gate. */
interface GateParts extends PlanParts {
  settings: LiveSettings<Snapshot>;
  keyring: Keyring;
  audit: AuditLog;
  launcher: Launcher;
  running: Running;
  hooks: HookSource;
  approvals: StandingApprovals;
  onFinished(run: FinishedRun): void;
}

export class Gate {
  readonly running: Running;
  readonly #parts: GateParts;
  #isClosed = false;

  constructor(parts: GateParts) {
    this.#parts = parts;
    this.running = parts.running;
  }

  /** Step 1, but for the quota. */
  momentFor(caller: Caller): Moment {
    const { host, settings, keyring, approvals } = this.#parts;
    const snapshot = settings.refresh();
    if (snapshot.fault) throw settingsInvalid(snapshot.fault, host.installation.cli);
    const scope = keyring.scopeOf(caller);
    if (!scope) throw keyEnded();
    return { host, snapshot, caller, scope, approvals };
  }

  /** Check mode: steps 1 to 4. Nothing is recorded, so the quota plays no part. */
  check(caller: Caller, request: JudgedRequest): GateVerdict {
    return judge(this.momentFor(caller), { request, args: request.args });
  }

  /** Whether this caller may start the task at all. It is asked first, so that a task's parameters tell others nothing. */
  requireTask(origin: Origin, name: string): void {
    const task = { name: name.slice(0, 64), trigger: 'api', attempt: 1, params: {} };
    const trail = this.trail({ request: { args: [], origin, mode: 'job', task }, args: [] });
    trail.auditing('deny', () => requireStartable(this.momentFor(origin.caller), name));
  }

  /** Steps 1 to 5. While a sandbox is being set up it throws `SandboxNotReady`, and must be called again. */
  #clear(command: Command): LaunchPlan {
    const trail = this.trail(command);
    trail.checkQuota();
    return trail.auditing('deny', () => {
      const moment = this.momentFor(command.request.origin.caller);
      const verdict = judge(moment, command);
      if (verdict.decision === 'deny')
        throw explainRefusal(moment, verdict, command.request, (other) => judge(moment, other));
      requireTerminal(this.#parts.launcher, command.request);
      return planLaunch(this.#parts, moment.snapshot, command, verdict);
    });
  }

  /** Steps 1 to 6. */
  async admit(request: CommandRequest): Promise<Admission> {
    const sent: Command = { request, args: request.args };
    const plan = await whenReady(() => this.#clear(sent));
    const hooks = hooksFor(this.#parts.hooks, request, plan);
    if (!hooks.some(Boolean)) return { command: sent, plan, hook: undefined };

    const command = await rewrite(hooks, request, (hooked) => this.trail(hooked));
    return { command, plan: await whenReady(() => this.#clear(command)), hook: hooks[0] };
  }

  /** Step 7. `approved` is what the operator saw, if they approved it. It may throw `SandboxNotReady`. */
  readmit(command: Command, approved?: ApprovedPlace): LaunchPlan {
    const plan = this.#clear(command);
    return this.trail(command).auditing('deny', () => {
      // A restart may have brought a plugin whose hook would edit this output.
      refuseAfterHooks(hooksFor(this.#parts.hooks, command.request, plan), command.request);
      return approved ? holdToApproval(plan, approved) : plan;
    });
  }

  /** For a hub, before it passes a request on to these hosts. It throws unless the request may go, and is on record. */
  async admitElsewhere(request: RelayedRequest, hosts: readonly string[]): Promise<void> {
    const { audit, host } = this.#parts;
    const { origin } = request;
    const sent: CommandRequest = { args: [], ...request, task: undefined, mode: 'job' };
    const trail = new Trail(audit, { request: sent, args: sent.args }, auditedElsewhere(request, hosts));
    trail.checkQuota();
    trail.auditing('deny', () => {
      checkElsewhere(this.momentFor(origin.caller), request);
      checkClaim(origin.claim);
    });
    if (!trail.relayed()) throw auditUnavailable(host.installation.cli);
  }

  /** The heart of step 8, for a job too, whose slot the queue keeps. Unless this is true, nothing may be launched. */
  recordStart(command: Command, runId: string, plan: LaunchPlan): boolean {
    return !plan.needsApproval && this.trail(command).started(runId, plan);
  }

  /** Step 8 and the record of the end, while the caller waits. */
  async #run(admission: Admission, sink: OutputSink, stream?: OutputStream): Promise<Outcome> {
    const { host, launcher, onFinished } = this.#parts;
    const { command, plan, hook } = admission;
    const { owner } = command.request.origin.caller;
    const trail = this.trail(command);
    if (plan.needsApproval) {
      // The door makes a job of it. A plugin's call cannot become one, nor can a command whose output a hook edits.
      const error = hook?.after ? needsBufferedReply(true) : new ApprovalNeeded(admission);
      if (hook?.after || command.request.fromPlugin) trail.refused('ask', error.code, plan.rule);
      throw error;
    }
    const obstacle = this.#findObstacle(owner);
    if (obstacle) {
      trail.refused('resource_limit', obstacle.code, plan.rule);
      throw obstacle;
    }
    const id = newId();
    if (!this.recordStart(command, id, plan)) throw auditUnavailable(host.installation.cli);
    const run = runPlan(launcher, plan, sink);
    this.running.add(run, owner);
    stream?.open();
    if (stream?.hangup.aborted) run.stop('hangup');
    stream?.hangup.addEventListener('abort', () => run.stop('hangup'));
    const outcome = await run.outcome.finally(() => this.running.delete(run));
    trail.ended(id, plan, outcome.failure ? { ...outcome, stopReason: 'launch_failed' } : outcome);
    onFinished({ id, command, plan, outcome });
    return outcome;
  }

  #findObstacle(owner: string): ApiError | undefined {
    if (this.#isClosed) return serverStopping();
    const { settings, keyring } = this.#parts;
    const { maxConcurrentExec } = settings.current.settings;
    if (this.running.size >= maxConcurrentExec) return noFreeSlot(maxConcurrentExec);
    const own = this.running.countOf(owner);
    return own > 0 && own >= keyring.shareOf(maxConcurrentExec) ? noFreeSlot(own) : undefined;
  }

  /** The whole way, with the output in one reply. */
  async exec(request: CommandRequest, shortener?: Shortener): Promise<BufferedResult> {
    const admission = await this.admit(request);
    const { plan, hook } = admission;
    // A hook must see all of the output, so what it edits is shortened afterwards.
    const collector = hook?.after ? undefined : shortener;
    const buffer = collector ?? new OutputBuffer(this.#parts.settings.current.settings.maxOutputBytes);
    const result = buffer.toResult(await this.#run(admission, buffer), plan.timeoutMs);
    if (!hook?.after) return result;
    // The hook gets a copy, and may edit it in place.
    const replaced = await hook.after(request, plan.args, { ...result.reply });
    const edited = replaced ? withReplacedReply(result, replaced) : result;
    return shortener ? shortener.shorten(edited) : edited;
  }

  /** The whole way, with the output passed on as it comes. A stream that drops some of it may have another cap. */
  async stream(request: CommandRequest, stream: OutputStream, ownCap?: OutputCap): Promise<Ending> {
    const admission = await this.admit(request);
    const cap = ownCap ?? { setting: 'maxStreamBytes', bytes: this.#parts.settings.current.settings.maxStreamBytes };
    const outcome = await this.#run(admission, cappedSink(stream, cap.bytes), stream);
    return describeEnding(outcome, { timeoutMs: admission.plan.timeoutMs, cap, isStream: true });
  }

  trail(command: Command): Trail {
    return new Trail(this.#parts.audit, command);
  }

  /** Refuses new commands, stops the running ones, and waits until they are gone. */
  close(): Promise<void> {
    this.#isClosed = true;
    return this.running.stopAll();
  }
}
