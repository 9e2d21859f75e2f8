import { OperatorError } from '../../base/errors/operator-error.ts';
import { askServer, type ControlCall } from '../../doors/control/client.ts';
import type { ApprovalRequest } from '../../features/jobs/approvals.ts';
import type { StandingApproval } from '../../features/jobs/standing-approvals.ts';
import type { JobView } from '../../features/jobs/view.ts';
import type { CliContext } from '../context.ts';

export async function listRequests(context: CliContext): Promise<ApprovalRequest[]> {
  return (await call<{ approvals: ApprovalRequest[] }>(context, { path: '/approvals' })).approvals;
}

export async function listStandingApprovals(context: CliContext): Promise<StandingApproval[]> {
  return (await call<{ granted: StandingApproval[] }>(context, { path: '/grants' })).granted;
}

export function approve(context: CliContext, id: string, always: boolean): Promise<JobView> {
  return call(context, { method: 'POST', path: `/approvals/${checked(id)}/approve`, body: { always } });
}

export function deny(context: CliContext, id: string, reason: string | undefined): Promise<JobView> {
  return call(context, { method: 'POST', path: `/approvals/${checked(id)}/deny`, body: { reason } });
}

/** Without an id, all of them. Resolves to how many there were. */
export async function forgetStandingApprovals(context: CliContext, id: string | undefined): Promise<number> {
  const path = id === undefined ? '/grants' : `/grants/${checked(id)}`;
  return (await call<{ forgotten: number }>(context, { method: 'DELETE', path })).forgotten;
}

/** An id becomes part of a path, where an empty one would mean all. */
function checked(id: string): string {
  if (/^\w+$/.test(id)) return id;
  throw new OperatorError(`${JSON.stringify(id)} is not an id. Copy one from the list.`);
}

async function call<Reply>({ paths, cli }: CliContext, request: ControlCall): Promise<Reply> {
  const reply = await askServer<Reply>(paths, request);
  if (!reply) throw new OperatorError(`The server is not running. Run: ${cli} start`);
  return reply;
}
