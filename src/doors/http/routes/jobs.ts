import { Router } from 'express';
import { JOBS_GUIDE } from '../../../features/jobs/job-errors.ts';
import {
  DEFAULT_WAIT_MS,
  jobQuerySchema,
  jobRequestSchema,
  killRequestSchema,
  listQuerySchema,
  previewQuerySchema,
  startRequestSchema,
  tagsRequestSchema,
} from '../../../features/jobs/schemas.ts';
import { viewAsAsked } from '../../../features/jobs/view.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { closeSignal } from '../back-pressure.ts';
import { sendJson } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { parseQuery } from '../query.ts';
import { callerOf, memoOf, originOf } from '../visit.ts';
import { jobInputRoutes } from './job-input.ts';
import { jobEventsRoute, jobLogRoute } from './job-output.ts';
import { answerWithJob, idempotencyKeyOf, jobIn } from './job-reply.ts';

const DEFAULT_PAGE = 50;

/** Mounted at `/api/jobs`, behind the key. */
export function jobRoutes({ jobs }: Pick<HttpParts, 'jobs'>): Router {
  const router = Router();

  router.post('/', async (request, response) => {
    const { tags, start, wait, maxBytes, ...fields } = parseFields(jobRequestSchema, request.body, JOBS_GUIDE);
    const query = parseQuery(jobQuerySchema, request, JOBS_GUIDE);
    const command = { ...fields, memo: memoOf(request), origin: originOf(request, response), body: request.body };
    const job = await jobs.intake.submit(command, { tags, start, idempotencyKey: idempotencyKeyOf(request) });
    const asked = { wait: wait ?? query.wait, maxBytes: maxBytes ?? query.maxBytes, since: query.since };
    await answerWithJob(jobs, request, response, job, asked);
  });

  router.get('/', (request, response) => {
    const { state, tag, limit = DEFAULT_PAGE, ...rest } = parseQuery(listQuerySchema, request, JOBS_GUIDE);
    const page = jobs.list(callerOf(response), { ...rest, states: state, tags: tag, limit });
    const next = page.next === undefined ? null : String(page.next);
    sendJson(request, response, 200, { jobs: page.jobs.map((job) => jobs.view(job, 0)), next });
  });

  router.get('/:id', async (request, response) => {
    const { until, wait = until ? DEFAULT_WAIT_MS : 0, ...asked } = parseQuery(jobQuerySchema, request, JOBS_GUIDE);
    const options = { ms: wait, until, since: asked.since, signal: closeSignal(response) };
    const { job, matched } = await jobs.waiting.forEnd(jobIn(jobs, request, response), options);
    const view = viewAsAsked(job, jobs.ledger.folderOf(job.id), { ...asked, until: matched ? undefined : until });
    sendJson(request, response, 200, { ...view, matched });
  });

  router.get('/:id/log', jobLogRoute(jobs));
  router.get('/:id/events', jobEventsRoute(jobs));

  router.post('/:id/start', async (request, response) => {
    const { wait } = parseFields(startRequestSchema, request.body, JOBS_GUIDE);
    const query = parseQuery(jobQuerySchema, request, JOBS_GUIDE);
    const job = await jobs.intake.start(jobIn(jobs, request, response), originOf(request, response));
    await answerWithJob(jobs, request, response, job, { ...query, wait: wait ?? query.wait });
  });

  router.post('/:id/kill', async (request, response) => {
    const { signal = 'TERM' } = parseFields(killRequestSchema, request.body, JOBS_GUIDE);
    const asked = parseQuery(previewQuerySchema, request, JOBS_GUIDE);
    const job = await jobs.kill(jobIn(jobs, request, response), `SIG${signal}`);
    sendJson(request, response, 200, viewAsAsked(job, jobs.ledger.folderOf(job.id), asked));
  });

  router.use(jobInputRoutes(jobs));

  router.put('/:id/tags', (request, response) => {
    const body = Array.isArray(request.body) ? { tags: request.body } : request.body;
    const { tags } = parseFields(tagsRequestSchema, body, JOBS_GUIDE);
    sendJson(request, response, 200, jobs.view(jobs.setTags(jobIn(jobs, request, response), tags), 0));
  });

  router.delete('/:id', (request, response) => {
    const job = jobIn(jobs, request, response);
    jobs.delete(job);
    sendJson(request, response, 200, { id: job.id, deleted: true });
  });

  return router;
}
