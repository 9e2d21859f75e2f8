// The wording of a denial. It decides nothing.

import { ApiError, type ApiErrorOptions } from '../../base/errors/api-error.ts';
import { hasShellSyntax } from '../policy/command-line.ts';
import type { Denial } from '../policy/decide.ts';
import { nearestRules } from '../policy/nearest.ts';
import { NO_SHELL, proposal, splitAtBars, unpacked } from './proposal.ts';
import type { CommandRequest } from './request.ts';
import { isForTasksOnly } from './tasks.ts';
import type { GateDenial, GatePermit, JudgedCommand, Moment } from './verdict.ts';

const ACL_GUIDE = '/api/acl/SKILL.md';
const LONGEST_ECHOED_LINE = 500;

type Judge = (command: JudgedCommand) => GateDenial | Pick<GatePermit, 'decision'>;

/** A 403 that teaches: why, and what is nearest to the command and would run. */
export class PolicyRefusal extends ApiError {
  readonly denial: Denial;

  constructor(denial: GateDenial, { hint, details }: ApiErrorOptions) {
    const { args, code, stage } = denial;
    const joined = args.join(' ');
    const line = joined.length > LONGEST_ECHOED_LINE ? `${joined.slice(0, LONGEST_ECHOED_LINE)}…` : joined;
    const message = `${stage ? `stage ${stage}: ` : ''}command ${code === 'command_denied' ? 'denied' : 'not allowed'}`;
    super(403, code, `${message}: ${line}`, { hint, details: { ...details, stage }, skill: ACL_GUIDE });
    this.denial = denial;
  }
}

/** `judge` tells whether a request that the hint would propose may run. */
export function explainRefusal(moment: Moment, denial: GateDenial, request: CommandRequest, judge: Judge): ApiError {
  const isDenied = denial.code === 'command_denied';
  return new PolicyRefusal(
    denial,
    isDenied ? adviceOnDenied(moment, denial) : adviceOnNotAllowed(moment, denial, shellAdvice(request, judge)),
  );
}

function adviceOnDenied({ scope }: Moment, { reason, rule }: Denial): ApiErrorOptions {
  const list = scope.workspace === undefined ? 'what may run' : 'what is denied in this workspace';
  const hint = `${sentence(reason)}${rule ? ' Do not work around this.' : ''} GET /api/acl/short lists ${list}.`;
  return { hint, details: { rule } };
}

function adviceOnNotAllowed(
  { snapshot, scope }: Moment,
  { args, constraint, reason, byKey, byLink }: GateDenial,
  onShell: ShellAdvice | undefined,
): ApiErrorOptions {
  if (byLink && !onShell) return { hint: `${reason} GET /api/acl/short lists what may run.` };
  // The key's nearest rule would be the very one that the command already fits.
  const fitsKey = scope.isNarrowed && !byKey;
  const suggestions = fitsKey ? [] : nearestRules((scope.isNarrowed ? scope.rules : snapshot.policy).allow, args);
  const advice = (hint: string): ApiErrorOptions => ({ hint, details: { suggestions, constraint } });
  if (isForTasksOnly(scope))
    return advice('This key runs no command. GET /api/tasks lists the tasks that it may start.');
  // An option that belongs to the next stage breaks the first one's rule, and the `|` is the true cause.
  const isOfArguments = constraint === 'options' || constraint === 'paths';
  if (onShell && (!constraint || (isOfArguments && onShell.isPipeline))) return advice(onShell.hint);
  if (constraint) return advice(sentence(reason));
  if (fitsKey) return advice("This key's rules match it, but the machine's do not. Ask the operator to allow it.");
  if (suggestions.length > 0)
    return advice('Send a command that fits one of the suggestions, or ask the operator to allow this one.');
  return advice('GET /api/acl/short lists what may run. For anything else, ask the operator.');
}

interface ShellAdvice {
  hint: string;
  /** A `|` stood between two commands. */
  isPipeline?: boolean;
}

/** Undefined unless the request was written as for a shell. */
function shellAdvice(request: CommandRequest, judge: Judge): ShellAdvice | undefined {
  const sent = [request.args, ...(request.pipe ?? [])];
  const commands = sent.map(unpacked);
  const meant = splitAtBars(commands);
  if (!meant) return { hint: NO_SHELL };
  const isPipeline = 1 + (meant.pipe?.length ?? 0) > sent.length;
  if (!isPipeline && commands.every((words, at) => words === sent[at])) {
    return sent.some(hasShellSyntax) ? { hint: NO_SHELL } : undefined;
  }
  const body = proposal(meant, request.body);
  if (!body) return isPipeline ? { hint: NO_SHELL, isPipeline } : undefined;
  const lead = isPipeline ? 'The later stages go in "pipe"' : 'Each argument is its own string';
  const verdict = judge({ request: { ...request, ...meant }, args: meant.args });
  if (verdict.decision !== 'deny') return { hint: `${lead}. Send ${body}`, isPipeline };
  const what = verdict.stage ? `stage ${verdict.stage} of that` : 'that';
  const why = verdict.constraint ? sentence(verdict.reason) : 'GET /api/acl/short lists what may run.';
  return { hint: `${lead}, as in ${body}, but no rule allows ${what} either. ${why}`, isPipeline };
}

export function sentence(text: string): string {
  return text.replace(/^./, (first) => first.toUpperCase()).replace(/[^.!?]$/, '$&.');
}
