import { existsSync } from 'node:fs';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { askServer, type ControlCall } from '../../doors/control/client.ts';
import type { HostRequest } from '../../features/fleet/approvals/host-approvals.ts';
import { hubFiles } from '../../features/fleet/folders.ts';
import type { ApprovalRequest } from '../../features/jobs/approvals.ts';
import type { StandingApproval } from '../../features/jobs/standing-approvals.ts';
import type { JobView } from '../../features/jobs/view.ts';
import type { CliContext } from '../context.ts';

/** One that waits on this machine, or on a host that lets its hub answer. */
export type ShownRequest = ApprovalRequest & Partial<Pick<HostRequest, 'host' | 'confinement'>>;

export type Answered = Pick<JobView, 'id' | 'state' | 'reason' | 'message'>;

export async function listRequests(context: CliContext): Promise<ShownRequest[]> {
  const lists = existsSync(hubFiles(context.paths).setup) ? ['/approvals', '/host-approvals'] : ['/approvals'];
  const replies = await Promise.all(lists.map((path) => call<{ approvals: ShownRequest[] }>(context, { path })));
  return replies.flatMap(({ approvals }) => approvals);
}

export async function listStandingApprovals(context: CliContext): Promise<StandingApproval[]> {
  return (await call<{ granted: StandingApproval[] }>(context, { path: '/grants' })).granted;
}

export function approve(context: CliContext, id: string, always: boolean): Promise<Answered> {
  return call(context, { method: 'POST', path: `${pathOf(id)}/approve`, body: { always } });
}

export function deny(context: CliContext, id: string, reason: string | undefined): Promise<Answered> {
  return call(context, { method: 'POST', path: `${pathOf(id)}/deny`, body: { reason } });
}

/** Without an id, all of them. Resolves to how many there were. */
export async function forgetStandingApprovals(context: CliContext, id: string | undefined): Promise<number> {
  const path = id === undefined ? '/grants' : `/grants/${checked(id)}`;
  return (await call<{ forgotten: number }>(context, { method: 'DELETE', path })).forgotten;
}

function pathOf(id: string): string {
  const [, host, onHost = ''] = /^([a-z0-9-]+):(\w{1,64})$/.exec(id) ?? [];
  return host ? `/host-approvals/${host}/${onHost}` : `/approvals/${checked(id)}`;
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
