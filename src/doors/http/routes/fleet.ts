import type { ErrorRequestHandler, RequestHandler } from 'express';
import { aboutHosts, type Signposts, withSignpost } from '../../../features/fleet/signposts.ts';
import { lazily } from '../lazy.ts';
import type { HttpParts } from '../parts.ts';

const FLEET_PATH = /^\/(hosts|fleet)(\/|$)/i;

const SIGNPOSTS: Signposts = {
  toRun:
    'Nothing ran: this route acts on the hub alone. Send {"hosts":"…","args":[…]} or {"hosts":"…","task":"…"} to ' +
    'POST /api/fleet/runs. For one host, put /hosts/<name> before this route, and drop that field.',
  toRules: 'Its hosts have their own rules and tasks: see GET /api/hosts?rules=true, and send to POST /api/fleet/runs.',
  toJob:
    "For a host's job, put /hosts/<name> before this path. A fleet run is under /api/fleet/runs. GET /api/jobs lists your jobs on the hub.",
};

/** Mounted at `/api`, behind the key and the other routes. On a machine that is no hub, nothing more is loaded. */
export function fleetRoutes(parts: HttpParts): [RequestHandler, ErrorRequestHandler] {
  const { fleet } = parts;
  const routes = lazily(async () => (await import('./hub-routes.ts')).hubRoutes(parts));
  const answer: RequestHandler = (request, response, next) => {
    if (!FLEET_PATH.test(request.path)) return next();
    fleet.requireHub();
    return routes(request, response, next);
  };
  const pointToFleet: ErrorRequestHandler = (error: unknown, request, response, next) => {
    const { caller } = response.locals.visit;
    if (FLEET_PATH.test(request.path)) return next(aboutHosts(error));
    next(withSignpost(error, caller && fleet.isOpenTo(caller) ? SIGNPOSTS : undefined));
  };
  return [answer, pointToFleet];
}
