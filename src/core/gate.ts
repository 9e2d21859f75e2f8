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
//   7. The operator's auth hook may refuse it, and then 1 to 5 again.         #passHook
//   8. It may wait as a job, for approval or a slot. Then 1 to 5 and 7 anew.  readmit, reconsider
//   9. It takes a slot, its `start` is recorded, and it is launched.          recordStart, Foreground
//  10. Its `end` is recorded, and a plugin's hook may edit the reply.         Foreground
//
// Each stage of a pipeline passes 2 to 6 as a command of its own, and none may ask. They take 7 to 10 as one.
//
// Invariants: the program that was judged is the one launched; nothing starts before its `start` is in the audit log;
// every refusal is recorded; and whatever took a slot gives it back.
//
// Besides its own parts, the server runs two kinds of program past the gate, and no caller chooses their arguments: the
// auth hook, and the operator's `command` or `desktop` notifier, which must work while invalid settings have shut it.

import type { AuditLog } from './audit/audit-log.ts';
import type { AuthHook } from './auth-hook/auth-hook.ts';
import { subjectOfCommand } from './auth-hook/question.ts';
import { type ApprovedPlace, holdToApproval, type StandingApprovals } from './gate/approval.ts';
import { checkElsewhere, type RelayedRequest, subjectElsewhere, trailElsewhere } from './gate/elsewhere.ts';
import { explainRefusal } from './gate/explain-refusal.ts';
import { Foreground, type ForegroundParts } from './gate/foreground.ts';
import { type HookSource, hooksFor, refuseAfterHooks, rewrite } from './gate/hooks.ts';
import { judge } from './gate/judge.ts';
import { type Admission, type LaunchPlan, type PlanParts, planLaunch } from './gate/launch-plan.ts';
import { auditUnavailable, keyEnded, noQueues, settingsInvalid } from './gate/refusals.ts';
import type { BufferedResult, Ending, OutputCap, OutputStream, Shortener } from './gate/reply.ts';
import type { Command, CommandRequest, Origin } from './gate/request.ts';
import type { Running } from './gate/running.ts';
import { requireStartable } from './gate/tasks.ts';
import { requireTerminal } from './gate/terminal.ts';
import { Trail } from './gate/trail.ts';
import type { GateVerdict, JudgedRequest, Moment } from './gate/verdict.ts';
import type { Caller } from './keys/caller.ts';
import type { Keyring } from './keys/keyring.ts';
import { whenReady } from './sandbox/preparations.ts';

export { judge };

/** What the rest of the server plugs into the gate. */
interface GateParts extends PlanParts, ForegroundParts {
  keyring: Keyring;
  audit: AuditLog;
  hooks: HookSource;
  authHook: AuthHook;
  approvals: StandingApprovals;
}

export class Gate {
  readonly running: Running;
  readonly authHook: AuthHook;
  readonly #parts: GateParts;
  readonly #foreground: Foreground;

  constructor(parts: GateParts) {
    this.#parts = parts;
    this.running = parts.running;
    this.authHook = parts.authHook;
    this.#foreground = new Foreground(parts, this);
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
      if (command.request.queue !== undefined) throw noQueues();
      const verdict = judge(moment, command);
      if (verdict.decision === 'deny')
        throw explainRefusal(moment, verdict, command.request, (other) => judge(moment, other));
      requireTerminal(this.#parts.launcher, command.request);
      return planLaunch(this.#parts, moment.snapshot, command, verdict);
    });
  }

  /** Steps 1 to 7. */
  async admit(request: CommandRequest): Promise<Admission> {
    const sent: Command = { request, args: request.args };
    const plan = await whenReady(() => this.#clear(sent));
    const hooks = hooksFor(this.#parts.hooks, request, plan);
    const isHooked = hooks.some(Boolean);
    if (!isHooked && !this.authHook.isAskedOf(request.origin.caller)) return { command: sent, plan, hook: undefined };

    const command = isHooked ? await rewrite(hooks, request, (hooked) => this.trail(hooked)) : sent;
    return { ...(await this.#passHook(command, () => this.#clear(command), false)), hook: hooks[0] };
  }

  /** Step 7. The plan is made after the hook's answer. */
  async #passHook(command: Command, clear: () => LaunchPlan, waited: boolean): Promise<Omit<Admission, 'hook'>> {
    const { verdict: plan, consent } = await this.authHook.pass({
      origin: command.request.origin,
      waited,
      judge: () => whenReady(clear),
      subjectOf: (plan) => subjectOfCommand(command, plan),
      onRefusal: (refusal) => this.trail(command).refusedByHook(refusal),
    });
    return { command: { ...command, consent }, plan };
  }

  /** Step 8, without waiting. It may throw `SandboxNotReady`, or `ConsentNeeded` until `reconsider` has been called. */
  readmit(command: Command, approved?: ApprovedPlace): LaunchPlan {
    const plan = this.#clearAgain(command, approved);
    if (!plan.needsApproval) this.authHook.requireConsent(command.request.origin, subjectOfCommand(command, plan));
    return plan;
  }

  /** Step 8, with the time that it takes. */
  reconsider(command: Command, approved?: ApprovedPlace): Promise<Omit<Admission, 'hook'>> {
    return this.#passHook(command, () => this.#clearAgain(command, approved), true);
  }

  /** `approved` is what the operator saw, if they approved it. */
  #clearAgain(command: Command, approved: ApprovedPlace | undefined): LaunchPlan {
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
    const { origin, waited = false } = request;
    const trail = trailElsewhere(audit, request, hosts);
    trail.checkQuota();
    await this.authHook.pass({
      origin,
      waited,
      judge: () => trail.auditing('deny', () => checkElsewhere(this.momentFor(origin.caller), request)),
      subjectOf: () => subjectElsewhere(request, hosts),
      onRefusal: (refusal) => trail.refusedByHook(refusal),
    });
    if (!trail.relayed()) throw auditUnavailable(host.installation.cli);
  }

  /** The heart of step 9, for a job too, whose slot the queue keeps. Unless this is true, nothing may be launched. */
  recordStart(command: Command, runId: string, plan: LaunchPlan): boolean {
    return !plan.needsApproval && this.trail(command).started(runId, plan);
  }

  /** The whole way, with the output in one reply. */
  async exec(request: CommandRequest, shortener?: Shortener): Promise<BufferedResult> {
    return this.#foreground.collect(await this.admit(request), shortener);
  }

  /** The whole way, with the output passed on as it comes. A stream that drops some of it may have another cap. */
  async stream(request: CommandRequest, stream: OutputStream, ownCap?: OutputCap): Promise<Ending> {
    return this.#foreground.stream(await this.admit(request), stream, ownCap);
  }

  trail(command: Command): Trail {
    return new Trail(this.#parts.audit, command);
  }

  /** Refuses new commands, stops the running ones, and waits until they are gone. */
  async close(): Promise<void> {
    await Promise.all([this.#foreground.close(), this.authHook.close()]);
  }
}
