import { ApiError } from '../../base/errors/api-error.ts';
import { isRelayed } from '../../core/keys/relay.ts';
import { describeResourceLimits, describeSandbox } from '../../features/advice/describe-confinement.ts';
import {
  ANSWER_REQUEST,
  MAX_LISTED_REQUESTS,
  WAITING_REQUESTS,
  type WaitingRequest,
} from '../../features/fleet/approvals/topics.ts';
import type { MemberParts } from '../../features/fleet/host/member.ts';
import type { ApprovalRequest } from '../../features/jobs/approvals.ts';
import type { HttpParts } from '../http/parts.ts';

/** A request is shown whole or not at all, and one message must hold the list. */
const MAX_LIST_BYTES = 512 * 1024;

/** Lets the hub's operator answer what the hub's keys ask for, if this host joined with `--hub-approves`. */
export function acceptAnswers({ jobs }: HttpParts, { link, membership: { hubApproves } }: MemberParts): void {
  link.answer(WAITING_REQUESTS, () => ({
    hubApproves,
    requests: hubApproves ? thoseThatFit(jobs.approvals.list().filter(isRelayed).map(forTheHub)) : [],
  }));

  link.answer(ANSWER_REQUEST, async ({ id, isApproved, reason }) => {
    if (!hubApproves) {
      throw new ApiError(403, 'approval_not_delegated', "Only that host's operator answers its requests", {
        hint: 'Answer it on the host, which did not join with --hub-approves.',
      });
    }
    const origin = jobs.ledger.get(id)?.origin;
    if (!origin || !isRelayed(origin)) {
      throw new ApiError(404, 'job_not_found', 'No request has that id', { hint: 'List the requests again.' });
    }
    const job = isApproved
      ? await jobs.intake.afterQueueing(jobs.approvals.approve(id, false, 'hub'))
      : jobs.approvals.deny(id, reason, 'hub');
    return { state: job.state, reason: job.reason?.slice(0, 2000), message: job.message?.slice(0, 2000) };
  });
}

function forTheHub({ sandbox, limits, ...request }: ApprovalRequest): WaitingRequest {
  const confinement = { sandbox: sandbox && describeSandbox(sandbox), limits: describeResourceLimits(limits) };
  return { ...request, args: [...request.args], confinement };
}

function thoseThatFit(requests: readonly WaitingRequest[]): WaitingRequest[] {
  let room = MAX_LIST_BYTES;
  return requests.slice(0, MAX_LISTED_REQUESTS).filter((request) => {
    const bytes = Buffer.byteLength(JSON.stringify(request));
    if (bytes > room) return false;
    room -= bytes;
    return true;
  });
}
