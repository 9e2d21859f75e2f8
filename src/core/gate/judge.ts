// Steps 2 to 4 of the gate: from a command and one moment to a verdict.

import type { Permit } from '../policy/decide.ts';
import { sandboxFor } from '../sandbox/choose-sandbox.ts';
import { lowestLimits } from '../sandbox/limits.ts';
import { applyStandingApproval } from './approval.ts';
import { judgeInWorkspace, workspaceOf } from './in-workspace.ts';
import { judgePipeline } from './pipeline.ts';
import {
  askingIfEitherAsks,
  checkHubRules,
  checkKeyRules,
  checkMachineRules,
  vouchedBy,
  withSettingsOf,
} from './rules.ts';
import { permitTask } from './tasks.ts';
import { checkReservedVariables } from './variables.ts';
import type { GateDenial, GatePermit, GateVerdict, JudgedCommand, Moment } from './verdict.ts';

/** It changes nothing, so a check runs just what a real request does. */
export function judge(moment: Moment, command: JudgedCommand): GateVerdict {
  return command.request.pipe ? judgePipeline(moment, command, judgeAlone) : judgeAlone(moment, command);
}

function judgeAlone(moment: Moment, command: JudgedCommand): GateVerdict {
  const permit = applyRules(moment, command);
  if (permit.decision === 'deny') return permit;
  const verdict = checkHubRules(moment, command, permit) ?? checkReservedVariables(moment, command, permit) ?? permit;
  return verdict.decision === 'ask' ? applyStandingApproval(moment, command, verdict) : verdict;
}

function applyRules(moment: Moment, command: JudgedCommand): GateVerdict {
  const { request } = command;
  if (request.task) return withSandbox(moment, permitTask(moment, request, request.task));
  const workspace = workspaceOf(moment);
  if (workspace) return checkKeyRules(moment, request.args) ?? judgeInWorkspace(moment, workspace, request);
  const verdict = judgeCommand(moment, command);
  return verdict.decision === 'deny' ? verdict : withSandbox(moment, verdict);
}

function withSandbox({ snapshot }: Moment, permit: Omit<GatePermit, 'sandbox' | 'limits'>): GatePermit {
  const sandbox = sandboxFor(snapshot, permit);
  // Whatever rule has a word in the command binds it, so that breaking a rule's constraints sheds none of its limits.
  const rules = [permit.allowRule, ...(permit.matchingAskRules ?? []), ...(permit.missedRules ?? [])];
  const limits = lowestLimits([sandbox?.limits, permit.task?.limits, ...rules.map((rule) => rule?.details.limits)]);
  return { ...permit, sandbox, limits };
}

/** What was sent and what a hook made of it must both pass. A trusted plugin skips only the machine's rules. */
function judgeCommand(moment: Moment, { request, args, hook }: JudgedCommand): Permit | GateDenial {
  const { fromPlugin } = request;
  const asSent =
    checkKeyRules(moment, request.args) ??
    (fromPlugin?.vouches ? vouchedBy(fromPlugin.name, moment, request.args) : checkMachineRules(moment, request));
  if (asSent.decision === 'deny' || args === request.args) return asSent;

  const rewritten =
    checkKeyRules(moment, args) ??
    (hook?.vouches ? withSettingsOf(asSent, moment, args) : checkMachineRules(moment, { ...request, args }));
  return rewritten.decision === 'deny' ? rewritten : askingIfEitherAsks(asSent, rewritten);
}
