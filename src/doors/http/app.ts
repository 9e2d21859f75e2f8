import express, { type Express, type Request, type RequestHandler } from 'express';
import { oauthRoutes } from '../oauth/mount.ts';
import { jsonBody } from './body.ts';
import { cors } from './cors.ts';
import { errorHandler } from './error-handler.ts';
import {
  addressGuard,
  auditWrongKey,
  identifyCaller,
  openVisit,
  rateGuard,
  refuseAsDisabled,
  requireKey,
} from './guards.ts';
import { hideToken } from './hide-token.ts';
import { lazily } from './lazy.ts';
import { inEveryFormat } from './negotiate.ts';
import { notFoundBeside } from './not-found.ts';
import type { HttpParts } from './parts.ts';
import { aclRoutes } from './routes/acl.ts';
import { discoveryRoutes } from './routes/discovery.ts';
import { execRoute } from './routes/exec.ts';
import { fileRoutes } from './routes/files.ts';
import { fleetRoutes } from './routes/fleet.ts';
import { jobRoutes } from './routes/jobs.ts';
import { mcpRoutes } from './routes/mcp.ts';
import { eventRoutesOnDemand, nodeRoutesOnDemand } from './routes/on-demand.ts';
import { openApiRoute } from './routes/openapi.ts';
import { pluginCommandRoute } from './routes/plugin-commands.ts';
import { privateGuideRoutes } from './routes/private-guides.ts';
import { publicGuideRoutes } from './routes/public-guides.ts';
import { taskRoutes } from './routes/tasks.ts';
import { securityHeaders } from './security-headers.ts';
import { locateSite } from './site.ts';
import { memoGuard } from './visit.ts';

const pong: RequestHandler = (_request, response) => {
  response.setHeader('Content-Type', 'text/plain; charset=utf-8').end('pong');
};

export function createApp(parts: HttpParts, browserConsole: RequestHandler): Express {
  const { options, settings } = parts;
  const app = express().set('etag', false).disable('x-powered-by');
  // Express would work out an address of its own at each request, and without our trusted proxies.
  Object.defineProperty(app.request, 'ip', {
    get(this: Request) {
      return this.res?.locals.visit.sourceIp;
    },
  });
  const door = [
    addressGuard(parts),
    ...cors(options.corsOrigins),
    identifyCaller(parts),
    ...rateGuard(parts),
    auditWrongKey(parts),
    hideToken(parts),
  ];
  const { maxRequestBodyBytes } = settings.current.settings;
  const keyed = [requireKey(parts), jsonBody(maxRequestBodyBytes), memoGuard];

  app.use(openVisit, locateSite(parts), securityHeaders());
  app.get('/ping', door, pong);
  if (!options.enabled) app.use(refuseAsDisabled);
  // It has its own sign-in and rate limit, and neither keys nor CORS apply to it.
  app.use('/console', addressGuard(parts), browserConsole);
  app.use(door);
  app.use(oauthRoutes(parts));
  app.use('/mcp', mcpRoutes(parts, keyed));
  app.use(
    '/hosts',
    lazily(async () => (await import('../link/hosts/routes.ts')).hostRoutes(parts)),
  );
  app.use(publicGuideRoutes(parts), discoveryRoutes(parts));
  app.get('/openapi.json', openApiRoute());
  app.use('/api/files', requireKey(parts), fileRoutes(parts, maxRequestBodyBytes));
  // By mount point, never by the path's text: Express ignores case and a trailing slash.
  app.use(['/api', ...inEveryFormat('/private')], keyed);
  app.post('/api/exec', execRoute(parts));
  app.use('/api', aclRoutes(parts));
  app.use('/api/events', eventRoutesOnDemand(parts));
  app.use('/api/jobs', jobRoutes(parts));
  app.use('/api/tasks', taskRoutes(parts));
  app.use('/api/nodes', nodeRoutesOnDemand(parts));
  app.use('/api', fleetRoutes(parts));
  app.use('/api/command/:plugin', pluginCommandRoute(parts));
  app.use(privateGuideRoutes(parts));
  app.use(notFoundBeside(parts.fleet), errorHandler(parts));
  return app;
}
