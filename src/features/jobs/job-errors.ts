import { ApiError } from '../../base/errors/api-error.ts';
import { hasEnded, type Job } from './job.ts';

export const JOBS_GUIDE = '/skills/jobs/SKILL.md';

function jobError(status: number, code: string, message: string, hint: string, details = {}): ApiError {
  const headers: Record<string, string> = status === 429 ? { 'Retry-After': '5' } : {};
  return new ApiError(status, code, message, { hint, skill: JOBS_GUIDE, details, headers });
}

export function jobNotFound(): ApiError {
  return jobError(404, 'job_not_found', 'no such job', 'GET /api/jobs lists the jobs of your key.');
}

/** `action` completes "it cannot be …". */
export function invalidState(job: Job, action: string): ApiError {
  const path = `/api/jobs/${job.id}`;
  const whileLive = `Wait for it with GET ${path}?wait=30000, or stop it with POST ${path}/kill.`;
  const whileCreated = `Start it with POST ${path}/start, or drop it with DELETE ${path}.`;
  const hint = hasEnded(job)
    ? `It is over. GET ${path} has the result.`
    : job.state === 'created'
      ? whileCreated
      : whileLive;
  return jobError(409, 'invalid_state', `the job is ${job.state}, so it cannot be ${action}`, hint, {
    state: job.state,
  });
}

export function queueFull(limit: number, state: 'created' | 'queued'): ApiError {
  const hint = `Nothing was added. Retry later, or end some of GET /api/jobs?state=${state}.`;
  return jobError(429, 'too_many_queued_jobs', `${limit} jobs are ${state} already`, hint);
}

export function waitingJobsTooLarge(bytes: number): ApiError {
  const hint =
    'Nothing was added. Start or delete some of GET /api/jobs?state=created, or retry once queued jobs have run.';
  return jobError(429, 'too_many_queued_jobs', `the waiting jobs of this key would take over ${bytes} bytes`, hint);
}

export function tooManyPending(limit: number): ApiError {
  const hint = 'Nothing was added. Wait for an answer to one of GET /api/jobs?state=pending, or kill one.';
  return jobError(429, 'too_many_pending', `${limit} requests of this key wait for approval already`, hint);
}

export function idempotencyConflict(id: string): ApiError {
  const message = 'this Idempotency-Key was used for a different request';
  return jobError(422, 'idempotency_key_reused', message, `Send a new key. The first request made the job ${id}.`);
}

export function idempotentJobDeleted(): ApiError {
  const message = 'this Idempotency-Key made a job that has since been deleted';
  return jobError(404, 'job_not_found', message, 'To run it again, send a new key.');
}

export function inputClosed(): ApiError {
  const hint = 'Only a job created with "stdin":true or "terminal":true takes input, until that is closed.';
  return jobError(409, 'invalid_state', "the job's input is not open", hint);
}

export function inputFull(): ApiError {
  return jobError(429, 'input_backlog', 'the job has not read its earlier input', 'Nothing was written. Retry later.');
}

/** `action` completes "it cannot …". */
export function noTerminal(action: string, otherWay: string): ApiError {
  const hint = `${otherWay} Only a job created with "terminal":true has one.`;
  return jobError(409, 'invalid_state', `the job has no terminal, so it cannot ${action}`, hint);
}

export const WAITS_FOR_SUPERVISOR =
  'It starts once the jobs that run under the supervisor of an older agent-exec have ended. Do not send it again.';

export function supervisorOutdated(fields: readonly string[], cli: string): ApiError {
  const message = `a service keeps the supervisor of an older agent-exec running, which does not know "${fields.join('", "')}"`;
  const hint = `Nothing ran. Ask the operator to replace it, which ends all jobs: ${cli} stop --kill-jobs && ${cli} start`;
  return jobError(503, 'supervisor_outdated', message, hint);
}
