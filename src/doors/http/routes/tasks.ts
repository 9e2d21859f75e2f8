import { Router } from 'express';
import { TASKS_GUIDE } from '../../../core/gate/tasks.ts';
import { jobQuerySchema } from '../../../features/jobs/schemas.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { taskRunRequestSchema } from '../../../features/tasks/view.ts';
import { sendJson } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { parseQuery } from '../query.ts';
import { callerOf, memoOf, originOf } from '../visit.ts';
import { answerWithJob, idempotencyKeyOf } from './job-reply.ts';

type Parts = Pick<HttpParts, 'jobs' | 'tasks'>;

/** Mounted at `/api/tasks`, behind the key. */
export function taskRoutes({ jobs, tasks }: Parts): Router {
  return Router()
    .get('/', (request, response) => sendJson(request, response, 200, { tasks: tasks.list(callerOf(response)) }))
    .post('/:name/run', async (request, response) => {
      const { params, wait } = parseFields(taskRunRequestSchema, request.body, TASKS_GUIDE);
      const query = parseQuery(jobQuerySchema, request, TASKS_GUIDE);
      const job = await tasks.run(request.params.name, {
        params: params ?? undefined,
        origin: originOf(request, response),
        memo: memoOf(request),
        idempotencyKey: idempotencyKeyOf(request),
      });
      await answerWithJob(jobs, request, response, job, { ...query, wait: wait ?? query.wait });
    });
}

/** The operator's. They must be mounted only where no agent's key lets a request in. */
export function taskControlRoutes({ jobs, tasks }: Parts): Router {
  return Router()
    .post('/:name/stop', async (request, response) => {
      response.json({ jobs: (await tasks.stop(request.params.name)).map((job) => jobs.view(job, 0)) });
    })
    .post('/:name/restart', async (request, response) => {
      const started = await tasks.restart(request.params.name, originOf(request, response));
      response.json({ jobs: started.map((job) => jobs.view(job, 0)) });
    });
}
