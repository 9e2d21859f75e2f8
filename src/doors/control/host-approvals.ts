import { Router } from 'express';
import { ApiError } from '../../base/errors/api-error.ts';
import { JOBS_GUIDE } from '../../features/jobs/job-errors.ts';
import { parseFields } from '../../features/requests/parse-fields.ts';
import type { HttpParts } from '../http/parts.ts';
import { approveSchema, denySchema } from '../http/routes/approvals.ts';
import { originOf } from '../http/visit.ts';

/** The operator's answers to what waits on hosts. They must be mounted only where no agent's key lets a request in. */
export function hostApprovalRoutes({ fleet }: Pick<HttpParts, 'fleet'>): Router {
  return Router()
    .get('/host-approvals', async (_request, response) => {
      response.json({ approvals: (await fleet.hub?.approvals.list()) ?? [] });
    })
    .post('/host-approvals/:host/:id/approve', async (request, response) => {
      if (parseFields(approveSchema, request.body, JOBS_GUIDE).always) {
        throw new ApiError(400, 'invalid_field', "Only a host's own operator can approve a command for good", {
          hint: 'Approve it once, without "always".',
        });
      }
      const { host, id } = request.params;
      response.json(await fleet.requireHub().approvals.approve(originOf(request, response), host, id));
    })
    .post('/host-approvals/:host/:id/deny', async (request, response) => {
      const { reason } = parseFields(denySchema, request.body, JOBS_GUIDE);
      const { host, id } = request.params;
      response.json(await fleet.requireHub().approvals.deny(originOf(request, response), host, id, reason));
    });
}
