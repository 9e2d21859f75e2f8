import type { RequestHandler } from 'express';
import { timeAnswer } from '../../features/fleet/link/time-answer.ts';
import type { HttpParts } from '../http/parts.ts';

export interface HubPing {
  /** Null if the hub did not answer, or the machine is no host. */
  roundTripMs: number | null;
}

export function pingHubRoute({ fleet }: Pick<HttpParts, 'fleet'>): RequestHandler {
  return async (_request, response) => {
    const link = fleet.member?.parts.link;
    response.json({ roundTripMs: link ? await timeAnswer(link.ask.bind(link)) : null } satisfies HubPing);
  };
}
