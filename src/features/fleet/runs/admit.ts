import { newId, type Origin } from '../../../core/gate/request.ts';
import { describeKey } from '../keys/describe-key.ts';
import type { FleetParts } from '../parts.ts';
import type { OrderTerms } from './errand.ts';
import { invalidField, orderTooLarge } from './errors.ts';
import type { Work } from './protocol.ts';
import type { RunRecord } from './run.ts';
import type { RunRequest } from './schemas.ts';

/** With the key's terms, an order must fit in one message. */
export const MAX_WORK_BYTES = 256 * 1024;

/** It throws if the fields do not fit together. */
export function recordOf({ keyring }: FleetParts, request: RunRequest, sent: Origin): RunRecord {
  const { hosts: selector, batch, maxFailures, timeoutMs } = request;
  const { caller, sourceIp, authSource, endpoint, claim } = sent;
  const id = newId();
  const origin = { caller, requestId: id, sourceIp, authSource, endpoint, claim: { username: claim?.username } };
  const memo = request.memo ? keyring.redact(request.memo) : undefined;
  return { id, origin, selector, work: workOf(request), batch, maxFailures, timeoutMs, memo, createdAt: Date.now() };
}

function workOf({ args, task, params, batch, maxFailures }: RunRequest): Work {
  if (maxFailures !== undefined && batch === undefined) {
    const hint = 'Without "batch" all hosts start at once, and nothing is left to stop. Add one, such as "batch":1.';
    throw invalidField('maxFailures', 'maxFailures needs batch', hint);
  }
  if (params && task === undefined) throw invalidField('params', 'params needs task', 'Name the task, or drop params.');
  const work = task === undefined ? args && { args } : !args && { task, params };
  if (!work) {
    const hint = 'Send {"hosts":"web-*","args":["program","argument"]}, or {"hosts":"web-*","task":"name"}.';
    throw invalidField('args', 'a fleet run takes either args or task', hint);
  }
  if (Buffer.byteLength(JSON.stringify(work)) > MAX_WORK_BYTES) throw orderTooLarge(MAX_WORK_BYTES);
  return work;
}

/** The hub's own gate, for one batch or for the whole run. */
export function admitRun(
  { gate }: FleetParts,
  { id, work, memo }: RunRecord,
  origin: Origin,
  hosts: readonly { name: string }[],
  { waited = false } = {},
): Promise<void> {
  const subject = 'args' in work ? work : { task: { name: work.task, params: work.params } };
  return gate.admitElsewhere(
    { ...subject, origin, memo, runId: id, waited },
    hosts.map(({ name }) => name),
  );
}

/** With the key as it is now. */
export function termsOf(parts: FleetParts, { id, work, timeoutMs, memo }: RunRecord, origin: Origin): OrderTerms {
  const { caller, sourceIp, endpoint, claim } = origin;
  const relayed = { key: describeKey(parts, caller), requestId: id, sourceIp, endpoint, claim };
  return { run: id, origin: relayed, work, timeoutMs, memo };
}
