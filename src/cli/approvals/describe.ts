// Invariant: an agent or a host wrote all of this. Each piece is shown whole, on a line of its own, and cannot act on the terminal.

import { formatCount, formatDuration } from '../../base/config/units.ts';
import { visible, visibleCommand } from '../../base/log/visible.ts';
import { describeResourceLimits, describeSandbox } from '../../features/advice/describe-confinement.ts';
import type { ApprovalRequest } from '../../features/jobs/approvals.ts';
import type { StandingApproval } from '../../features/jobs/standing-approvals.ts';
import type { Terminal } from '../terminal.ts';
import type { Answered, ShownRequest } from './calls.ts';

const LABEL_WIDTH = 10;

export function describeRequest(terminal: Terminal, request: ShownRequest): string[] {
  const { id, stdin, memo, rule, sandboxed, host, confinement, expiresAt } = request;
  const limits = confinement?.limits ?? describeResourceLimits(request.limits);
  const sandbox = confinement?.sandbox ?? (request.sandbox && describeSandbox(request.sandbox));
  return [
    `${terminal.paint('bold', `Request ${id}`)}, ${formatDuration(Date.parse(expiresAt) - Date.now())} left`,
    ...field('Host', host ? [host] : []),
    ...field('Rule', [visible(rule)]),
    ...field('Sandbox', [sandbox ? visible(sandbox) : sandboxed ? 'yes' : 'no']),
    ...field('Limits', limits ? [visible(limits)] : []),
    ...field('Memo', memo === null ? [] : [quoted(memo)]),
    ...describeSubject(request),
    ...field(
      'Env',
      Object.entries(request.env ?? {}).map(([name, value]) => `${quoted(name)}=${quoted(value)}`),
    ),
    ...field('Input', stdin === null ? ['(none)'] : linesOf(stdin).map(quoted)),
  ];
}

export function describeStandingApproval(terminal: Terminal, approval: StandingApproval): string[] {
  return [
    `${terminal.paint('bold', `Approval ${approval.id}`)}, given ${approval.grantedAt}`,
    ...describeSubject(approval),
  ];
}

/** For the question, since the top of a long request has left the screen by then. */
export function describeSize({ id, args, stdin, env }: ApprovalRequest): string {
  const input = stdin === null ? 'no input' : `${formatCount(linesOf(stdin).length, 'line')} of input`;
  const variables = env ? `${formatCount(Object.keys(env).length, 'variable')}, ` : '';
  return `${id} (${formatCount(args.length - 1, 'argument')}, ${variables}${input})`;
}

/** Whether the server would take `always` for it. */
export function mayBeRemembered({ stdin, env, host }: ShownRequest): boolean {
  return stdin === null && !env && host === undefined;
}

/** The gate judges an approved job once more, so an approval may still end in a refusal. */
export function describeApproval(job: Answered, always: boolean, cli: string): { ok: boolean; text: string } {
  const ok = job.state !== 'refused' && job.state !== 'failed';
  const why = visible([job.reason, job.message].filter(Boolean).join(': '));
  const progress = job.state === 'queued' ? 'It waits for a slot, and is checked again then.' : 'It has started.';
  const outcome = ok
    ? `Approved ${job.id}. ${progress}`
    : `Approved ${job.id}, but it ${job.state === 'refused' ? 'was then refused' : 'could not start'} (${why}).`;
  return { ok, text: always ? `${outcome} The approval is remembered: ${cli} approvals --granted` : outcome };
}

function describeSubject({ key, args, cwd, task }: ApprovalRequest | StandingApproval): string[] {
  const [program = '', ...rest] = args;
  return [
    ...field('Task', task ? [quoted(task)] : []),
    ...field('Key', [key ? quoted(key) : '(API_KEY)']),
    ...field('Folder', [quoted(cwd)]),
    ...field('Program', [quoted(program)]),
    ...rest.flatMap((argument, index) => field(`Arg ${index + 1}`, [quoted(argument)])),
  ];
}

function field(label: string, lines: readonly string[]): string[] {
  return lines.map((line, index) => `  ${(index ? '' : `${label}:`).padEnd(LABEL_WIDTH)}${line}`);
}

function linesOf(text: string): string[] {
  return text.split(/(?<=\n)/);
}

function quoted(text: string): string {
  return visibleCommand([text]);
}
