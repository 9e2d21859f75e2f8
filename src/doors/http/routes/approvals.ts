import { Router } from 'express';
import * as z from 'zod';
import { JOBS_GUIDE } from '../../../features/jobs/job-errors.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import type { HttpParts } from '../parts.ts';

export const approveSchema = z.strictObject({ always: z.boolean().default(false) });
export const denySchema = z.strictObject({ reason: z.string().max(1000).optional() });

/** The operator's decisions. They must be mounted only where no agent's key lets a request in. */
export function approvalRoutes({ jobs }: Pick<HttpParts, 'jobs'>): Router {
  const { approvals } = jobs;
  return Router()
    .get('/approvals', (_request, response) => {
      response.json({ approvals: approvals.list() });
    })
    .post('/approvals/:id/approve', async (request, response) => {
      const { always } = parseFields(approveSchema, request.body, JOBS_GUIDE);
      const approved = approvals.approve(request.params.id, always);
      response.json(jobs.view(await jobs.intake.afterQueueing(approved), 0));
    })
    .post('/approvals/:id/deny', (request, response) => {
      const { reason } = parseFields(denySchema, request.body, JOBS_GUIDE);
      response.json(jobs.view(approvals.deny(request.params.id, reason), 0));
    })
    .get('/grants', (_request, response) => {
      response.json({ granted: approvals.standingApprovals.list() });
    })
    .delete('/grants{/:id}', (request, response) => {
      response.json({ forgotten: approvals.standingApprovals.forget(request.params.id) });
    });
}
