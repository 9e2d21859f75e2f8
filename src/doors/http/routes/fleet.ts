import type { RequestHandler } from 'express';
import { lazily } from '../lazy.ts';
import type { HttpParts } from '../parts.ts';

const FLEET_PATH = /^\/(hosts|fleet)(\/|$)/i;

/** Mounted at `/api`, behind the key. On a machine that is no hub, nothing more is loaded. */
export function fleetRoutes(parts: HttpParts): RequestHandler {
  const routes = lazily(async () => (await import('./hub-routes.ts')).hubRoutes(parts));
  return (request, response, next) => {
    if (!FLEET_PATH.test(request.path)) return next();
    parts.fleet.requireHub();
    return routes(request, response, next);
  };
}
