// The wording of a denial. It decides nothing.

import { ApiError, type ApiErrorOptions } from '../../base/errors/api-error.ts';
import { hasShellSyntax, splitCommandLine } from '../policy/command-line.ts';
import type { Denial } from '../policy/decide.ts';
import { nearestRules } from '../policy/nearest.ts';
import { OPEN_INPUT } from './approval.ts';
import { NO_SHELL } from './command-schema.ts';
import { checkKeyRules, checkMachineRules } from './rules.ts';
import { isForTasksOnly } from './tasks.ts';
import type { GateDenial, Moment } from './verdict.ts';

const ACL_GUIDE = '/api/acl/SKILL.md';
const LONGEST_ECHOED_LINE = 500;

interface RefusalContext {
  args: readonly string[];
  suggestions: string[];
  /** A narrowed key's rules match the command, and the machine's refused it. */
  isBeyondMachine: boolean;
  /** The key was made for tasks, and has no rule. */
  isForTasksOnly: boolean;
  isAllowed(args: readonly string[]): boolean;
}

export function explainRefusal(moment: Moment, denial: GateDenial): ApiError {
  if (denial.holdsInputOpen) return openInputNeedsNoApproval();
  const { snapshot, scope } = moment;
  const { args } = denial;
  // The key's nearest rule would be the very one that the command already fits.
  const isBeyondMachine = scope.isNarrowed && !denial.byKey;
  return new PolicyRefusal(denial, {
    args,
    isBeyondMachine,
    isForTasksOnly: isForTasksOnly(scope),
    suggestions: isBeyondMachine ? [] : nearestRules((scope.isNarrowed ? scope.rules : snapshot.policy).allow, args),
    isAllowed: (other) =>
      !checkKeyRules(moment, other) &&
      (scope.workspace !== undefined || checkMachineRules(moment, { args: other }).decision !== 'deny'),
  });
}

/** A 403 that teaches: why, and what is nearest to the command and would run. */
export class PolicyRefusal extends ApiError {
  readonly denial: Denial;

  constructor(denial: Denial, context: RefusalContext) {
    const joined = context.args.join(' ');
    const line = joined.length > LONGEST_ECHOED_LINE ? `${joined.slice(0, LONGEST_ECHOED_LINE)}…` : joined;
    const isDenied = denial.code === 'command_denied';
    const advice = isDenied ? adviceOnDenied(denial) : adviceOnNotAllowed(denial, context, line === joined);
    super(403, denial.code, `command ${isDenied ? 'denied' : 'not allowed'}: ${line}`, { ...advice, skill: ACL_GUIDE });
    this.denial = denial;
  }
}

function adviceOnDenied({ reason, rule }: Denial): ApiErrorOptions {
  const hint = `${sentence(reason)}${rule ? ' Do not work around this.' : ''} GET /api/acl lists what may run.`;
  return { hint, details: { rule } };
}

function adviceOnNotAllowed(
  { constraint, reason }: Denial,
  context: RefusalContext,
  isShort: boolean,
): ApiErrorOptions {
  const { suggestions } = context;
  if (context.isForTasksOnly)
    return {
      hint: 'This key runs no command. GET /api/tasks lists the tasks that it may start.',
      details: { suggestions },
    };
  if (constraint) return { hint: sentence(reason), details: { suggestions, constraint } };
  return { hint: (isShort && shellAdvice(context)) || generalAdvice(context), details: { suggestions } };
}

function generalAdvice({ suggestions, isBeyondMachine }: RefusalContext): string {
  if (isBeyondMachine) return "This key's rules match it, but the machine's do not. Ask the operator to allow it.";
  return suggestions.length
    ? 'Send a command that fits one of the suggestions, or ask the operator to allow this one.'
    : 'GET /api/acl lists what may run. For anything else, ask the operator.';
}

function shellAdvice({ args, isAllowed }: RefusalContext): string | undefined {
  const [program = '', ...rest] = args;
  const isShellCall = /(^|\/)(ba|z|da)?sh$/.test(program) && /^-l?c$/.test(rest[0] ?? '') && rest.length === 2;
  const split = isShellCall
    ? splitCommandLine(rest[1] ?? '')
    : /\s/.test(program) && splitCommandLine(program)?.concat(rest);
  if (hasShellSyntax(split || args)) return NO_SHELL;
  if (!split || split.length === 0) return undefined;
  const body = JSON.stringify({ args: split });
  if (isAllowed(split)) return `There is no shell: each argument is its own string. Send ${body}`;
  return `Each argument is its own string, as in ${body}, but no rule allows that either. GET /api/acl lists what may run.`;
}

function sentence(text: string): string {
  return text.replace(/^./, (first) => first.toUpperCase()).replace(/[^.!?]$/, '$&.');
}

function openInputNeedsNoApproval(): ApiError {
  return new ApiError(403, 'command_not_allowed', OPEN_INPUT, {
    hint: 'The operator must see all of the input. Send it as one string in "stdin".',
    skill: ACL_GUIDE,
    details: { constraint: 'stdin' },
  });
}
