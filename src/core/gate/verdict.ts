// What goes into a verdict, and what comes out: the rules' permit or denial, with what the gate adds to each.
// A "refusal" is the error that a caller then gets.

import type { Caller } from '../keys/caller.ts';
import type { KeyScope } from '../keys/scope.ts';
import type { Constraint } from '../policy/constraints.ts';
import type { Denial, Permit } from '../policy/decide.ts';
import type { Sandbox } from '../sandbox/choose-sandbox.ts';
import type { Limits } from '../sandbox/settings.ts';
import type { Snapshot } from '../snapshot.ts';
import type { Workspace } from '../workspace/workspace.ts';
import type { StandingApprovals } from './approval.ts';
import type { Host } from './host.ts';
import type { Command, CommandRequest } from './request.ts';
import type { NamedTask } from './tasks.ts';

/** The machine, the settings and the caller's key, as they are at one moment. */
export interface Moment {
  host: Host;
  snapshot: Snapshot;
  caller: Pick<Caller, 'keyId' | 'isOperator'>;
  scope: KeyScope;
  approvals: StandingApprovals;
}

/** The fields of a request that its verdict depends on. */
export type JudgedRequest = Pick<
  CommandRequest,
  'args' | 'cwd' | 'env' | 'stdin' | 'terminal' | 'pipe' | 'task' | 'fromPlugin'
>;

/** As much of a `Command` as its verdict depends on. */
export type JudgedCommand = Omit<Command, 'request'> & { request: JudgedRequest };

/** A denial, with the arguments that it is about: those that were sent, or those that a hook made. */
export interface GateDenial extends Denial {
  args: readonly string[];
  /** In a pipeline, the number of the stage, from 1. */
  stage?: number;
}

/** A permit, with all that says how the command runs. */
export interface GatePermit extends Permit {
  task?: NamedTask;
  workspace?: Workspace;
  sandbox: Sandbox | undefined;
  limits: Limits | undefined;
  /** In a pipeline, the permits of the later stages. */
  pipe?: readonly GatePermit[];
}

export type GateVerdict = GatePermit | GateDenial;

/** The denial of a command whose words may run, but not in the way that was asked for. */
export function brokenConstraint(
  { args, rule }: Pick<GateDenial, 'args' | 'rule'>,
  constraint: Constraint,
  reason: string,
): GateDenial {
  return { decision: 'deny', code: 'command_not_allowed', rule, constraint, reason, args };
}
