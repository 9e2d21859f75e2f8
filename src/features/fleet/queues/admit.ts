// What the hub checks of a queue's job: when it is sent, and again when a host claims it.

import { applyStandingApproval } from '../../../core/gate/approval.ts';
import type { CommandRequest } from '../../../core/gate/request.ts';
import { type NamedTask, permitTask } from '../../../core/gate/tasks.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { isRelayed } from '../../../core/keys/relay.ts';
import type { Clearance } from '../../jobs/job.ts';
import type { HubParts } from '../hub/hub.ts';
import { reachOf } from '../hub/reach.ts';
import { describeKey, describeTaskKey } from '../keys/describe-key.ts';
import type { RelayedOrigin } from '../keys/origin-for.ts';
import { MAX_WORK_BYTES } from '../runs/admit.ts';
import { notThroughQueue, queueNotFound, tooLargeForQueue } from './errors.ts';

type QueueWork = Pick<CommandRequest, 'args' | 'pipe' | 'cwd' | 'env' | 'stdin' | 'timeoutMs' | 'memo' | 'artifacts'>;

export interface Passage {
  clearance: Clearance;
  order: { origin: RelayedOrigin; work: QueueWork };
}

/** It rejects unless the job with this id may go to the hosts of its queue, or to the one that claims it. */
export async function admitToQueue(
  parts: HubParts,
  request: CommandRequest,
  id: string,
  claimant?: string,
): Promise<Passage> {
  const { task: ownTask, origin, memo, body } = request;
  const { members, order } = judge(parts, request, id);
  await parts.gate.admitElsewhere(
    { ...order.work, ownTask, origin, memo, body, runId: id, waited: claimant !== undefined },
    claimant === undefined ? members : [claimant],
  );
  // Again, since the auth hook takes time.
  return judge(parts, request, id);
}

/** The queues that have a host, and none beyond the key's reach. */
export function queuesOf(parts: HubParts, caller: Caller): string[] {
  // This hub may be a host itself, and its hub has no say in this fleet.
  if (isRelayed(caller)) return [];
  const reaches = reachOf(parts, caller);
  const beyond = parts.roster.all().filter((host) => !reaches(host));
  const barred = new Set(beyond.flatMap(({ queues = [] }) => queues));
  return parts.roster.queues().filter((queue) => !barred.has(queue));
}

function judge(parts: HubParts, request: CommandRequest, id: string): Passage & { members: string[] } {
  const { gate, keyring, roster } = parts;
  const { queue = '', task, origin } = request;
  return gate.trail({ request, args: request.args }).auditing('deny', () => {
    const moment = gate.momentFor(origin.caller);
    // The operator has tied such a run to an event, whatever the key behind that event may do.
    const usable = queuesOf(parts, task?.isWired ? keyring.operator : origin.caller);
    if (!usable.includes(queue)) throw queueNotFound(queue, usable);
    const permit = task && { ...permitTask(moment, request, task), sandbox: undefined, limits: undefined };
    const work = workOf(request, permit?.task);
    // It is what the operator is shown as the place of the run, and what a standing approval holds for.
    const cwd = `queue ${queue}${work.cwd ? `: ${work.cwd}` : ''}`;
    const command = { request, args: request.args };
    const needsApproval =
      permit?.decision === 'ask' && applyStandingApproval(moment, command, { ...permit, cwd }).decision !== 'allow';
    const rule = permit?.rule ?? `queue:${queue}`;
    const key = task ? describeTaskKey(parts, origin.caller) : describeKey(parts, origin.caller);
    const endpoint = task ? `queue:${queue} task:${task.name}` : `queue:${queue}`;
    const { sourceIp, claim } = origin;
    return {
      members: roster.membersOf(queue).map(({ name }) => name),
      clearance: { cwd, rule, needsApproval, isSandboxed: false, sandbox: undefined, limits: undefined },
      order: { origin: { key, requestId: id, sourceIp, endpoint, claim }, work },
    };
  });
}

function workOf(request: CommandRequest, task: NamedTask | undefined): QueueWork {
  const { args, pipe, memo, artifacts, stdin = task?.stdin, cwd = task?.cwd, env = task?.env?.set } = request;
  if (request.terminal) throw notThroughQueue('terminal');
  if (stdin === true) throw notThroughQueue('stdin');
  const limits = [request.timeoutMs, task?.timeoutMs].filter((ms) => ms !== undefined);
  const timeoutMs = limits.length > 0 ? Math.min(...limits) : undefined;
  const work = { args, pipe, cwd, env, stdin, timeoutMs, memo, artifacts };
  if (Buffer.byteLength(JSON.stringify(work)) > MAX_WORK_BYTES) throw tooLargeForQueue(MAX_WORK_BYTES);
  return work;
}
