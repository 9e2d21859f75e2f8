// Invariant: whatever waited, for a hook, a slot or an approval, is judged again as a whole.

import type { LiveSettings } from '../../base/config/live-settings.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { describeAccess } from '../../features/guides/access.ts';
import type { Access } from '../../features/guides/acl-document.ts';
import type { Task } from '../../features/tasks/settings.ts';
import type { AuditLog } from '../audit/audit-log.ts';
import type { Caller } from '../keys/caller.ts';
import type { Keyring } from '../keys/keyring.ts';
import { Confiner } from '../sandbox/confinement.ts';
import type { CommandHook, HookSource } from './hooks.ts';
import type { Host } from './host.ts';
import { type LaunchPlan, type PlanParts, planLaunch } from './launch-plan.ts';
import { type Circumstances, type Forecast, forecast, permitCommand } from './machine-rules.ts';
import {
  approvalOutdated,
  keyEnded,
  needsBufferedReply,
  openInputNeedsNoApproval,
  settingsInvalid,
} from './refusals.ts';
import type { Command, CommandRequest, Origin, TaskTerms } from './request.ts';
import { permitTask, startableTask } from './tasks.ts';
import { Trail } from './trail.ts';

export type ApprovedRun = Pick<LaunchPlan, 'args' | 'cwd' | 'isSandboxed'>;

/** What the operator has approved for good. */
export interface StandingApprovals {
  covers(keyId: string, run: ApprovedRun, task?: TaskTerms): boolean;
}

export interface CheckpointParts {
  host: Host;
  settings: LiveSettings;
  keyring: Keyring;
  audit: AuditLog;
  hooks: HookSource;
  grants: StandingApprovals;
}

export interface Admission {
  command: Command;
  plan: LaunchPlan;
  hook: CommandHook | undefined;
}

/** The gate's first half: whether a command may run, and as what. Every refusal is audited, then thrown. */
export class Checkpoint {
  readonly #parts: CheckpointParts;
  readonly #planParts: PlanParts;

  constructor(parts: CheckpointParts) {
    const { host, keyring } = parts;
    this.#parts = parts;
    this.#planParts = { host, confiner: new Confiner(host), holdsKey: keyring.holdsKey };
  }

  /** The verdict that a run would get now. */
  check(caller: Caller, { args, cwd, stdin }: Pick<CommandRequest, 'args' | 'cwd' | 'stdin'>): Forecast {
    const now = this.circumstances(caller);
    const verdict = forecast(this.#parts.host, now, { args, cwd, stdin: stdin !== undefined });
    if (verdict.decision !== 'ask') return verdict;
    if (stdin === true) {
      const reason = openInputNeedsNoApproval().message;
      return { decision: 'deny', code: 'command_not_allowed', rule: verdict.rule, reason, constraint: 'stdin' };
    }
    const run = { args, cwd: verdict.cwd, isSandboxed: verdict.sandbox !== false };
    const isApproved = stdin === undefined && this.#parts.grants.covers(caller.keyId, run);
    return isApproved ? { ...verdict, decision: 'allow' } : verdict;
  }

  accessOf(caller: Caller): Access {
    const { snapshot, scope } = this.circumstances(caller);
    return describeAccess(snapshot.policy, scope);
  }

  /** The task, if this caller may start it. That comes first, so that its parameters tell others nothing. */
  taskFor(origin: Origin, name: string): Task {
    const request: CommandRequest = {
      args: [],
      origin,
      mode: 'job',
      task: { name: name.slice(0, 64), trigger: 'api', attempt: 1, params: {} },
    };
    return this.trail({ request, args: [] }).auditing('deny', () => {
      const { snapshot, scope } = this.circumstances(origin.caller);
      return startableTask(snapshot, scope, origin.caller, name);
    });
  }

  trail(command: Command): Trail {
    return new Trail(this.#parts.audit, command);
  }

  /** The verdict, then the plugin's `before` hook, then the verdict again. */
  async admit(request: CommandRequest): Promise<Admission> {
    const sent: Command = { request, args: request.args };
    const plan = this.#clear(sent);
    const hook = this.#hookFor(request, plan.program);
    if (!hook) return { command: sent, plan, hook };

    const command = { ...sent, hook: { plugin: hook.plugin, vouches: hook.vouches } };
    try {
      if (hook.after && request.mode !== 'buffered') throw needsBufferedReply(false);
      command.args = (await hook.before?.(request)) ?? request.args;
    } catch (error) {
      this.trail(command).refused('plugin_error', error instanceof ApiError ? error.code : 'plugin_before_error');
      throw error;
    }
    return { command, plan: this.#clear(command), hook };
  }

  /** For a job that has waited. `approved` is what the operator saw, if they approved it. */
  clearAgain(command: Command, approved?: Pick<LaunchPlan, 'cwd' | 'isSandboxed'>): LaunchPlan {
    const plan = this.#clear(command);
    return this.trail(command).auditing('deny', () => {
      // A restart may have brought a plugin whose hook would edit this output.
      if (this.#hookFor(command.request, plan.program)?.after) throw needsBufferedReply(false);
      if (!approved) return plan;
      if (approved.cwd !== plan.cwd) throw approvalOutdated('in another folder than the one approved');
      if (approved.isSandboxed && !plan.isSandboxed) throw approvalOutdated('without the sandbox that was approved');
      return { ...plan, needsApproval: false };
    });
  }

  #hookFor({ args, fromPlugin, task }: CommandRequest, program: string | undefined): CommandHook | undefined {
    return fromPlugin || task ? undefined : this.#parts.hooks.hookFor(args, program);
  }

  /** The settings and the key as they are now. It throws if either is invalid. */
  circumstances(caller: Caller): Circumstances {
    const { settings, keyring, host } = this.#parts;
    const snapshot = settings.refresh();
    if (snapshot.fault) throw settingsInvalid(snapshot.fault, host.installation.cli);
    const scope = keyring.scopeOf(caller);
    if (!scope) throw keyEnded();
    return { snapshot, scope };
  }

  #clear(command: Command): LaunchPlan {
    const { host, grants } = this.#parts;
    const { request } = command;
    const { caller } = request.origin;
    const trail = this.trail(command);
    trail.checkQuota();
    return trail.auditing('deny', () => {
      const circumstances = this.circumstances(caller);
      const { snapshot, scope } = circumstances;
      const permit = request.task
        ? permitTask(host, snapshot, scope, request, request.task)
        : permitCommand(host, circumstances, command);
      const isAsked = permit.decision === 'ask';
      if (isAsked && request.stdin === true) throw openInputNeedsNoApproval();
      const plan = planLaunch(this.#planParts, snapshot, command, permit);
      const isApproved = isAsked && request.stdin === undefined && grants.covers(caller.keyId, plan, request.task);
      return { needsApproval: isAsked && !isApproved, ...plan };
    });
  }
}
