// What goes into a verdict, and what comes out.

import type { Caller } from '../keys/caller.ts';
import type { KeyScope } from '../keys/keyring.ts';
import type { Denial, Permit } from '../policy/decide.ts';
import type { Sandbox } from '../sandbox/choose-sandbox.ts';
import type { Snapshot } from '../snapshot.ts';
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
export type Asked = Pick<CommandRequest, 'args' | 'cwd' | 'stdin' | 'task' | 'fromPlugin'>;

/** As much of a `Command` as its verdict depends on. */
export type Proposal = Omit<Command, 'request'> & { request: Asked };

/** A denial, with the arguments that it is about: those that were sent, or those that a hook made. */
export interface Refusal extends Denial {
  args: readonly string[];
  /** It needs approval, and the operator could not see all of its input. */
  holdsInputOpen?: true;
}

/** A permit, with all that says how the command runs. */
export interface Clearance extends Permit {
  task?: NamedTask;
  sandbox: Sandbox | undefined;
}

export type Ruling = Clearance | Refusal;
