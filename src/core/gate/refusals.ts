import type { SettingsError } from '../../base/config/settings-error.ts';
import { ApiError, type ApiErrorOptions } from '../../base/errors/api-error.ts';
import { hasShellSyntax, splitCommandLine } from '../policy/command-line.ts';
import type { Denial } from '../policy/decide.ts';
import { EXEC_GUIDE, NO_SHELL } from './command-schema.ts';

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

export function settingsInvalid(fault: SettingsError, cli: string): ApiError {
  return new ApiError(503, 'settings_invalid', `the settings are invalid: ${fault.message}`, {
    hint: `Nothing runs until the operator mends them ("${cli} status" shows the fault). Tell them, then retry.`,
  });
}

export function auditUnavailable(cli: string): ApiError {
  return new ApiError(503, 'audit_unavailable', 'the audit log cannot be written', {
    hint: `Nothing ran. Ask the operator to check the disk and the setting audit.file ("${cli} status"), then retry.`,
  });
}

export function auditQuotaSpent(quota: number, seconds: number): ApiError {
  return new ApiError(429, 'rate_limited', `this key's runs have written ${quota} bytes to the audit log today`, {
    hint: `Nothing ran. Wait ${seconds} s, until 00:00 UTC, or ask the operator to raise audit.maxBytesPerDay. Long arguments use it up fastest.`,
    headers: { 'Retry-After': String(seconds) },
  });
}

export function noFreeSlot(slots: number): ApiError {
  return new ApiError(429, 'too_many_concurrent_exec', `too many commands are running (the limit is ${slots})`, {
    hint: 'Nothing ran. Send the same request again in a second.',
    skill: EXEC_GUIDE,
    headers: { 'Retry-After': '1' },
  });
}

export function serverStopping(): ApiError {
  return new ApiError(503, 'server_stopping', 'the server is stopping', {
    hint: 'Nothing ran. Retry once GET /ping answers.',
    headers: { 'Retry-After': '2' },
  });
}

export function needsBufferedReply(needsApproval: boolean): ApiError {
  const hint = needsApproval
    ? 'It also needs approval, which would make it a job. Ask the operator to allow it outright.'
    : 'Send it to POST /api/exec, without mode=stream.';
  const message = 'a plugin edits the output of this command';
  return new ApiError(400, 'stream_plugin_command_not_supported', message, { hint, skill: EXEC_GUIDE });
}

export function keyEnded(): ApiError {
  return new ApiError(401, 'unauthorized', 'unauthorized', {
    hint: 'The key has expired, or was revoked or replaced. Ask the operator for a new one.',
  });
}

export function openInputNeedsNoApproval(): ApiError {
  return new ApiError(403, 'command_not_allowed', 'a command that needs approval cannot hold its input open', {
    hint: 'The operator must see all of the input. Send it as one string in "stdin".',
    skill: ACL_GUIDE,
    details: { constraint: 'stdin' },
  });
}

export function approvalOutdated(how: string): ApiError {
  return new ApiError(409, 'approval_outdated', `it would now run ${how}`, {
    hint: 'Send it again, for a new approval.',
  });
}
