import { createServer } from 'node:http';
import type { Duplex } from 'node:stream';
import express, { type Express, type RequestHandler } from 'express';
import { HUB_OWNER } from '../../core/keys/relay.ts';
import { originFor } from '../../features/fleet/keys/origin-for.ts';
import type { HostLink } from '../../features/fleet/link/link.ts';
import { jsonBody } from '../http/body.ts';
import { errorHandler } from '../http/error-handler.ts';
import { openVisit } from '../http/guards.ts';
import { notFound } from '../http/not-found.ts';
import type { HttpParts } from '../http/parts.ts';
import { aclRoutes } from '../http/routes/acl.ts';
import { discoveryRoutes } from '../http/routes/discovery.ts';
import { execRoute } from '../http/routes/exec.ts';
import { fileRoutes } from '../http/routes/files.ts';
import { jobRoutes } from '../http/routes/jobs.ts';
import { nodeRoutesOnDemand } from '../http/routes/on-demand.ts';
import { openApiRoute } from '../http/routes/openapi.ts';
import { privateGuideRoutes } from '../http/routes/private-guides.ts';
import { publicGuideRoutes } from '../http/routes/public-guides.ts';
import { taskRoutes } from '../http/routes/tasks.ts';
import { isUpload } from '../http/uploads.ts';
import { memoGuard } from '../http/visit.ts';
import type { HubRate } from './hub-rate.ts';
import { HTTP_VISIT, type RelayedVisit, routeKindOf } from './relayed-routes.ts';

type Visits = WeakMap<Duplex, RelayedVisit>;

/** Serves this host's own routes to its hub. Each stream is a connection to a server that listens nowhere. */
export function acceptVisits(parts: HttpParts, link: HostLink, rate: HubRate): void {
  const visits: Visits = new WeakMap();
  const app = createRelayedApp(parts, visits, rate);
  const server = createServer(app).on('checkContinue', (request, response) => {
    if (!isUpload(request)) response.writeContinue();
    app(request, response);
  });
  link.acceptStreams(HTTP_VISIT, (visit, stream) => {
    visits.set(stream, visit);
    server.emit('connection', stream);
  });
}

function createRelayedApp(parts: HttpParts, visits: Visits, rate: HubRate): Express {
  const { maxRequestBodyBytes } = parts.settings.current.settings;
  // To the rate limit the hub is one key, however many it names.
  const asTheHub: RequestHandler = (_request, response, next) => {
    response.shouldKeepAlive = false;
    response.locals.visit.caller = { keyId: HUB_OWNER, owner: HUB_OWNER };
    next();
  };
  const asItsKey: RequestHandler = (request, response, next) => {
    const visit = visits.get(request.socket);
    // What the hub said of the key holds for one request.
    if (!visit || !visits.delete(request.socket)) return void request.socket.destroy();
    routeKindOf(request.method, request.originalUrl);
    const { endpoint, ...origin } = originFor(parts, visit);
    Object.assign(response.locals.visit, origin);
    if (visit.site) response.locals.site = { ...visit.site, pin: visit.site.pin };
    next();
  };

  const app = express().set('etag', false).disable('x-powered-by');
  app.use(openVisit, asTheHub, ...rate.guards, asItsKey);
  app.get('/ping', (_request, response) => void response.type('text/plain').end('pong'));
  app.use(publicGuideRoutes(parts), discoveryRoutes(parts));
  app.get('/openapi.json', openApiRoute());
  app.use('/api/files', fileRoutes(parts, maxRequestBodyBytes));
  app.use(jsonBody(maxRequestBodyBytes), memoGuard);
  app.post('/api/exec', execRoute(parts));
  app.use('/api', aclRoutes(parts));
  app.use('/api/jobs', jobRoutes(parts));
  app.use('/api/tasks', taskRoutes(parts));
  app.use('/api/nodes', nodeRoutesOnDemand(parts));
  app.use(privateGuideRoutes(parts));
  return app.use(notFound, errorHandler(parts));
}
