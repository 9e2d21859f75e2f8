import express, { type Express, type RequestHandler } from 'express';
import * as z from 'zod';
import { listKeys } from '../../core/keys/key-use.ts';
import type { Confiners } from '../../core/sandbox/confiners.ts';
import { configPathsOf } from '../../core/snapshot.ts';
import { JOBS_GUIDE } from '../../features/jobs/job-errors.ts';
import { parseFields } from '../../features/requests/parse-fields.ts';
import { jsonBody } from '../http/body.ts';
import { errorHandler } from '../http/error-handler.ts';
import { openVisit, refuseAsDisabled } from '../http/guards.ts';
import { lazily } from '../http/lazy.ts';
import { notFound } from '../http/not-found.ts';
import type { HttpParts } from '../http/parts.ts';
import { aclRoutes } from '../http/routes/acl.ts';
import { approvalRoutes } from '../http/routes/approvals.ts';
import { fileRoutes } from '../http/routes/files.ts';
import { fleetRoutes } from '../http/routes/fleet.ts';
import { jobRoutes } from '../http/routes/jobs.ts';
import { eventRoutesOnDemand, nodeRoutesOnDemand } from '../http/routes/on-demand.ts';
import { taskControlRoutes, taskRoutes } from '../http/routes/tasks.ts';
import { oauthCodeRoute } from '../oauth/mount.ts';
import { hostApprovalRoutes } from './host-approvals.ts';
import type { ServerStatus } from './status.ts';

const MAX_BODY_BYTES = 16 * 2 ** 20;

const sweepSchema = z.strictObject({ olderThanMs: z.int().min(0).optional(), dryRun: z.boolean().optional() });

/** The operator's door. It is served only on the control socket, which no agent's key opens. */
export function createControlApp(
  parts: HttpParts & { confiner: Pick<Confiners, 'sweep'> },
  status: () => ServerStatus,
  consoleControl: RequestHandler,
): Express {
  const { keyring, jobs } = parts;
  const app = express().set('etag', false);
  app.use(openVisit, (_request, response, next) => {
    parts.settings.refresh();
    Object.assign(response.locals.visit, { caller: keyring.operator, authSource: 'control-socket' });
    next();
  });
  app.use('/api/files', parts.options.enabled ? fileRoutes(parts, MAX_BODY_BYTES) : refuseAsDisabled);
  app.use(jsonBody(MAX_BODY_BYTES));
  app.get('/status', (_request, response) => {
    response.json(status());
  });
  // When this answers, a revoked key's streams are closed and the times of last use are on the disk.
  app.post('/keys/sync', (_request, response) => {
    keyring.refresh();
    keyring.use.save();
    response.json({});
  });
  app.post('/jobs/gc', async (request, response) => {
    response.json(await jobs.retention.sweep(parseFields(sweepSchema, request.body, JOBS_GUIDE)));
  });
  app.post('/jobs/kill-all', async (_request, response) => {
    response.json({ killed: await jobs.killAll() });
  });
  // Its keys are revoked by now. When this answers, nothing that they started runs any more.
  app.post('/workspaces/:name/stop', async (request, response) => {
    const { name } = request.params;
    keyring.refresh();
    const keys = listKeys(configPathsOf(parts.settings.current), keyring.use);
    const owners = keys.filter(({ workspace }) => workspace === name).map(({ keyId }) => keyId);
    const own = jobs.running.filter(({ origin }) => origin.workspace === name);
    const [calls] = await Promise.all([parts.gate.running.stopThoseOf(owners), ...own.map((job) => jobs.kill(job))]);
    await parts.confiner.sweep(name);
    response.json({ stopped: calls + own.length });
  });
  if (!parts.options.enabled) app.post(['/api/jobs', '/api/jobs/:id/start', '/api/tasks/*rest'], refuseAsDisabled);
  app.post('/notifiers/:id/test', async (request, response) => {
    response.json(await parts.notifications.test(request.params.id));
  });
  app.post('/fleet/sync', async (_request, response) => {
    await parts.fleet.sync();
    response.json({ faults: parts.fleet.faults });
  });
  app.use(
    '/fleet',
    lazily(async () => (await import('./joining-routes.ts')).joiningRoutes(parts)),
  );
  app.post('/oauth/codes', oauthCodeRoute(parts));
  app.get(
    '/fleet/ping-hub',
    lazily(async () => (await import('./ping-hub.ts')).pingHubRoute(parts)),
  );
  app.use('/console', consoleControl);
  app.use(approvalRoutes(parts), hostApprovalRoutes(parts));
  app.use('/api/events', eventRoutesOnDemand(parts));
  app.use('/api', aclRoutes(parts));
  app.use('/api/tasks', taskRoutes(parts), taskControlRoutes(parts));
  app.use('/api/jobs', jobRoutes(parts));
  app.use('/api/nodes', nodeRoutesOnDemand(parts));
  app.use('/api', fleetRoutes(parts));
  app.use(notFound, errorHandler(parts));
  return app;
}
