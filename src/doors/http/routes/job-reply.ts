import type { Request, Response } from 'express';
import { ApiError } from '../../../base/errors/api-error.ts';
import { hasEnded, type Job } from '../../../features/jobs/job.ts';
import { JOBS_GUIDE } from '../../../features/jobs/job-errors.ts';
import type { Jobs } from '../../../features/jobs/jobs.ts';
import type { Showing } from '../../../features/jobs/next-request.ts';
import { DEFAULT_WAIT_MS, idempotencyKeySchema } from '../../../features/jobs/schemas.ts';
import { viewAsAsked } from '../../../features/jobs/view.ts';
import { closeSignal } from '../back-pressure.ts';
import { sendJson } from '../negotiate.ts';
import { siteOf } from '../site.ts';
import { callerOf } from '../visit.ts';

/** The job that the route's `:id` names, if the caller may see it. */
export function jobIn(jobs: Jobs, request: Request, response: Response): Job {
  return jobs.get(callerOf(response), String(request.params.id));
}

export function idempotencyKeyOf(request: Request): string | undefined {
  const header = request.headers['idempotency-key'];
  if (header === undefined || idempotencyKeySchema.safeParse(header).success) return header?.toString();
  throw new ApiError(400, 'invalid_field', 'Idempotency-Key must have 1 to 255 characters', {
    hint: 'Send a random id, and the same one with each retry.',
    skill: JOBS_GUIDE,
  });
}

/** The answer to whatever starts a job: it waits a while, and is 200 if the job has ended by then, else 202. */
export async function answerWithJob(
  jobs: Jobs,
  request: Request,
  response: Response,
  started: Job,
  { wait = DEFAULT_WAIT_MS, maxBytes, since }: Showing & { wait?: number | undefined } = {},
): Promise<void> {
  const job = await jobs.settle(started, wait, closeSignal(response));
  response.setHeader('Location', `${siteOf(request).prefix}/api/jobs/${job.id}`);
  sendJson(
    request,
    response,
    hasEnded(job) ? 200 : 202,
    viewAsAsked(job, jobs.ledger.folderOf(job.id), { maxBytes, since }),
  );
}
