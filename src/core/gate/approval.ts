import { ApiError } from '../../base/errors/api-error.ts';
import type { Admission, LaunchPlan } from './launch-plan.ts';
import type { TaskTerms } from './request.ts';
import { brokenConstraint, type GatePermit, type GateVerdict, type JudgedCommand, type Moment } from './verdict.ts';

export type ApprovedRun = Pick<LaunchPlan, 'args' | 'cwd' | 'isSandboxed'>;

/** Where the operator was shown that a command would run. Release 0.3.0 stored only whether it had a sandbox. */
export type ApprovedPlace = Pick<LaunchPlan, 'cwd' | 'isSandboxed' | 'sandbox'>;

/** What the operator has approved for good. */
export interface StandingApprovals {
  covers(keyId: string, run: ApprovedRun, task?: TaskTerms): boolean;
}

const OPEN_INPUT =
  'A command that needs approval cannot hold its input open, since the operator must see all of the input. Send it as one string in "stdin".';
const ON_TERMINAL =
  'A command that needs approval cannot run on a terminal, since the operator must see all of the input. Send no "terminal", and any input as one string in "stdin".';

/** For a command that asks. The operator must see all of its input, so no standing approval covers one with input or variables. */
export function applyStandingApproval(
  { caller, approvals }: Moment,
  { request, args }: JudgedCommand,
  asking: GatePermit,
): GateVerdict {
  const { rule, cwd, sandbox } = asking;
  if (request.terminal) return brokenConstraint({ args, rule }, 'terminal', ON_TERMINAL);
  if (request.stdin === true) return brokenConstraint({ args, rule }, 'stdin', OPEN_INPUT);
  const run = { args, cwd, isSandboxed: sandbox !== undefined };
  const isCovered = request.stdin === undefined && !request.env && approvals.covers(caller.keyId, run, request.task);
  return isCovered ? { ...asking, decision: 'allow' } : asking;
}

/** An approval holds only for what the operator was shown. */
export function holdToApproval(plan: LaunchPlan, approved: ApprovedPlace): LaunchPlan {
  if (approved.cwd !== plan.cwd) throw approvalOutdated('in another folder than the one approved');
  if (approved.isSandboxed && !plan.isSandboxed) throw approvalOutdated('without the sandbox that was approved');
  if (approved.sandbox && JSON.stringify(approved.sandbox) !== JSON.stringify(plan.sandbox)) {
    throw approvalOutdated('in another sandbox than the one approved');
  }
  return { ...plan, needsApproval: false };
}

function approvalOutdated(how: string): ApiError {
  return new ApiError(409, 'approval_outdated', `it would now run ${how}`, {
    hint: 'Send it again, for a new approval.',
  });
}

/** A door catches this, and makes a pending job of it. Where none does, it is a refusal. */
export class ApprovalNeeded extends ApiError {
  readonly admission: Admission;

  constructor(admission: Admission) {
    super(403, 'approval_required', "the command needs the operator's approval", {
      hint: 'Send it to POST /api/jobs, which asks for that.',
    });
    this.admission = admission;
  }
}
