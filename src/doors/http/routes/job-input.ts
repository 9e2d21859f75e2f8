import { Router } from 'express';
import { JOBS_GUIDE } from '../../../features/jobs/job-errors.ts';
import type { Jobs } from '../../../features/jobs/jobs.ts';
import { asHttpRequest, statusStep } from '../../../features/jobs/next-request.ts';
import {
  exchangeQuerySchema,
  exchangeRequestSchema,
  resizeRequestSchema,
} from '../../../features/jobs/terminal/input-schemas.ts';
import { viewAsAsked } from '../../../features/jobs/view.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { closeSignal } from '../back-pressure.ts';
import { sendJson } from '../negotiate.ts';
import { parseQuery } from '../query.ts';
import { originOf } from '../visit.ts';
import { jobIn } from './job-reply.ts';

/** A job's input and its terminal. Mounted within the job routes. */
export function jobInputRoutes(jobs: Jobs): Router {
  const router = Router();

  router.post('/:id/stdin', async (request, response) => {
    const fields = parseFields(exchangeRequestSchema, request.body, JOBS_GUIDE);
    const input = { ...parseQuery(exchangeQuerySchema, request, JOBS_GUIDE), ...fields };
    const { job, since, exchange } = await jobs.interaction.send(
      jobIn(jobs, request, response),
      input,
      originOf(request, response),
      closeSignal(response),
    );
    if (!exchange) {
      const nextUnseen = asHttpRequest(statusStep(job.id, { since }));
      return sendJson(request, response, 200, { ...jobs.view(job, 0), nextUnseen });
    }
    const view = viewAsAsked(job, jobs.ledger.folderOf(job.id), exchange.showing);
    sendJson(request, response, 200, { ...view, output: exchange.outputFrom(view.output), matched: exchange.matched });
  });

  router.get('/:id/screen', async (request, response) => {
    sendJson(request, response, 200, await jobs.interaction.screen(jobIn(jobs, request, response)));
  });

  router.post('/:id/resize', async (request, response) => {
    const { cols, rows } = parseFields(resizeRequestSchema, request.body, JOBS_GUIDE);
    sendJson(request, response, 200, await jobs.interaction.resize(jobIn(jobs, request, response), { cols, rows }));
  });

  return router;
}
