// Routes that several doors mount, and whose code is loaded by their first request.

import type { RequestHandler } from 'express';
import { lazily } from '../lazy.ts';
import type { HttpParts } from '../parts.ts';

export function eventRoutesOnDemand(parts: HttpParts): RequestHandler {
  return lazily(async () => (await import('./events.ts')).eventRoutes(parts));
}

export function nodeRoutesOnDemand(parts: HttpParts): RequestHandler {
  return lazily(async () => (await import('./nodes.ts')).nodeRoutes(parts));
}
