import { Router } from 'express';
import type { HttpParts } from '../http/parts.ts';

/** For each place that the machine has in a fleet, whether its link is up. */
export interface LinkState {
  hub?: { fault?: string | undefined; online: string[] } | undefined;
  host?: { fault?: string | undefined; isOnline: boolean } | undefined;
}

/** What the operator does to the fleet itself, under `/fleet`. */
export function joiningRoutes({ fleet }: HttpParts): Router {
  const router = Router();
  router.get('/link', (_request, response) => {
    const hub = fleet.hub?.parts;
    const host = fleet.member?.parts;
    const names = hub?.roster.all().map(({ name }) => name) ?? [];
    response.json({
      hub: hub && { fault: hub.link.fault, online: names.filter((name) => hub.link.isOnline(name)) },
      host: host && { fault: host.link.fault, isOnline: host.link.isOnline },
    } satisfies LinkState);
  });
  return router;
}
