import { Router } from 'express';
import { hostQuerySchema, listHosts } from '../../../features/fleet/hub/host-list.ts';
import { listQueues } from '../../../features/fleet/hub/queue-list.ts';
import { FLEET_GUIDE } from '../../../features/fleet/names.ts';
import { runListQuerySchema, runQuerySchema, runRequestSchema } from '../../../features/fleet/runs/schemas.ts';
import { DEFAULT_WAIT_MS, killRequestSchema } from '../../../features/jobs/schemas.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { closeSignal } from '../back-pressure.ts';
import { sendJson } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { parseQuery } from '../query.ts';
import { siteOf } from '../site.ts';
import { callerOf, memoOf, originOf } from '../visit.ts';
import { idempotencyKeyOf } from './job-reply.ts';

/** The hosts of a hub, its queues, and its fleet runs. */
export function hubRoutes({ fleet }: Pick<HttpParts, 'fleet'>): Router {
  const router = Router();

  router.get('/hosts', async (request, response) => {
    const query = parseQuery(hostQuerySchema, request, FLEET_GUIDE);
    sendJson(request, response, 200, await listHosts(fleet.requireHub().parts, callerOf(response), query));
  });

  router.get('/fleet/queues', (request, response) => {
    sendJson(request, response, 200, listQueues(fleet.requireHub().parts, callerOf(response)));
  });

  router.post('/fleet/runs', async (request, response) => {
    const { runs } = fleet.requireHub();
    const fields = parseFields(runRequestSchema, request.body, FLEET_GUIDE);
    const query = parseQuery(runQuerySchema, request, FLEET_GUIDE);
    const { wait = query.wait ?? DEFAULT_WAIT_MS, maxBytes = query.maxBytes } = fields;
    const origin = originOf(request, response);
    const run = await runs.start({ ...fields, memo: memoOf(request) }, origin, idempotencyKeyOf(request));
    await runs.wait(run, { ms: wait, signal: closeSignal(response), orPending: true });
    response.setHeader('Location', `${siteOf(request).prefix}/api/fleet/runs/${run.id}`);
    sendJson(request, response, run.hasEnded ? 200 : 202, runs.view(callerOf(response), run, { maxBytes }));
  });

  router.get('/fleet/runs', (request, response) => {
    const query = parseQuery(runListQuerySchema, request, FLEET_GUIDE);
    sendJson(request, response, 200, fleet.requireHub().runs.list(callerOf(response), query));
  });

  router.get('/fleet/runs/:id', async (request, response) => {
    const { runs } = fleet.requireHub();
    const query = parseQuery(runQuerySchema, request, FLEET_GUIDE);
    const run = runs.get(callerOf(response), request.params.id);
    await runs.wait(run, { ms: query.wait ?? 0, signal: closeSignal(response) });
    sendJson(request, response, 200, runs.view(callerOf(response), run, query));
  });

  router.post('/fleet/runs/:id/kill', async (request, response) => {
    const { runs } = fleet.requireHub();
    const { signal = 'TERM' } = parseFields(killRequestSchema, request.body, FLEET_GUIDE);
    const { wait = DEFAULT_WAIT_MS, maxBytes } = parseQuery(runQuerySchema, request, FLEET_GUIDE);
    const run = runs.get(callerOf(response), request.params.id);
    runs.kill(run, `SIG${signal}`);
    await runs.wait(run, { ms: wait, signal: closeSignal(response) });
    sendJson(request, response, 200, runs.view(callerOf(response), run, { maxBytes }));
  });

  return router;
}
