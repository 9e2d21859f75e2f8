import { ApiError } from '../../../base/errors/api-error.ts';
import { FLEET_GUIDE } from '../names.ts';

function runError(status: number, code: string, message: string, hint: string, details = {}): ApiError {
  const headers: Record<string, string> = status === 429 || status === 503 ? { 'Retry-After': '5' } : {};
  return new ApiError(status, code, message, { hint, skill: FLEET_GUIDE, details, headers });
}

export function runNotFound(): ApiError {
  return runError(404, 'run_not_found', 'no such fleet run', 'GET /api/fleet/runs lists the runs of your key.');
}

export function idempotentRunDeleted(): ApiError {
  const message = 'this Idempotency-Key made a run that has since been deleted';
  return runError(404, 'run_not_found', message, 'To run it again, send a new key.');
}

export function idempotencyKeyReused(): ApiError {
  const message = 'this Idempotency-Key was used for a different request';
  return runError(422, 'idempotency_key_reused', message, 'Nothing ran. Send a new key.');
}

export function runIsOver(id: string, state: string): ApiError {
  const hint = `It is over. GET /api/fleet/runs/${id} has the result.`;
  return runError(409, 'invalid_state', 'the run has ended, so it cannot be killed', hint, { state });
}

export function tooManyRuns(limit: number): ApiError {
  const hint = 'Nothing ran. Wait for one of GET /api/fleet/runs to end, or kill one.';
  return runError(429, 'too_many_fleet_runs', `${limit} fleet runs of this key are under way`, hint);
}

export function brokerAway(cli: string): ApiError {
  const hint = `Nothing ran. Retry in a few seconds. If it stays so, ask the operator to run: ${cli} fleet status`;
  return runError(503, 'fleet_unavailable', 'the hub has no connection to its hosts', hint);
}

export function invalidField(field: string, message: string, hint: string): ApiError {
  return runError(400, 'invalid_field', message, hint, { field });
}

export function orderTooLarge(bytes: number): ApiError {
  const hint = 'Nothing ran. Put large data in a file under /hosts/<name>/api/files, and name that.';
  return runError(413, 'request_too_large', `the command of a fleet run is larger than ${bytes} bytes`, hint);
}
