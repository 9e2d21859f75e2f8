import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Request, type Response, Router } from 'express';
import { ApiError } from '../../../base/errors/api-error.ts';
import { CustomEvents } from '../../../features/events/custom-events.ts';
import { cloudEventOf } from '../../../features/events/event.ts';
import type { EventQuery } from '../../../features/events/event-table.ts';
import type { EventLog } from '../../../features/events/events.ts';
import { nextPage, pageWithin } from '../../../features/events/next-page.ts';
import { audienceOf, cursorOf, MISSED } from '../../../features/events/reading.ts';
import { cursorSchema, EVENTS_GUIDE, eventQuerySchema, eventRequestSchema } from '../../../features/events/schemas.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { closeSignal } from '../back-pressure.ts';
import { sendJson } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { parseQuery } from '../query.ts';
import { openEventStream } from '../server-events.ts';
import { callerOf, originOf } from '../visit.ts';
import { idempotencyKeyOf } from './job-reply.ts';

/** Mounted at `/api/events`, behind the key. */
export function eventRoutes(parts: Pick<HttpParts, 'events' | 'keyring' | 'settings'>): Router {
  const { events } = parts;
  const customEvents = new CustomEvents(parts);
  const router = Router();

  router.get('/', async (request, response) => {
    const { type, after, wait = 0, limit } = parseQuery(eventQuerySchema, request, EVENTS_GUIDE);
    const audience = audienceOf(callerOf(response));
    const query = { types: type, audience, limit, after: cursorOf(events, lastEventId(request) ?? after, audience) };
    if (request.method === 'GET' && request.accepts(['json', 'text/event-stream']) === 'text/event-stream') {
      await stream(events, query, response);
      return;
    }
    const page = await pageWithin(events, query, wait, closeSignal(response));
    const reply = { events: page.events.map(cloudEventOf), next: String(page.next) };
    sendJson(request, response, 200, { ...reply, ...(page.hasMissed && MISSED) });
  });

  router.post('/', (request, response) => {
    const fields = parseFields(eventRequestSchema, request.body, EVENTS_GUIDE);
    const event = customEvents.send(fields, originOf(request, response), idempotencyKeyOf(request));
    sendJson(request, response, 201, cloudEventOf(event));
  });

  return router;
}

/** It reads from the log at the client's pace, so a slow one holds no more than a page here. */
async function stream(events: EventLog, query: EventQuery, response: Response): Promise<void> {
  const send = openEventStream(response);
  const signal = closeSignal(response);
  let { after } = query;
  let isTold = false;
  // With this id, a client that is cut off before its first event goes on from here.
  await send('ready', {}, String(after));
  while (!signal.aborted) {
    const page = await nextPage(events, { ...query, after }, signal);
    if (page.hasMissed && !isTold) await send('missed', MISSED);
    isTold = page.hasMissed && page.hasMore;
    for (const event of page.events) await send('message', cloudEventOf(event), String(event.cursor));
    after = page.next;
    await nextTurn();
  }
}

function lastEventId({ headers }: Request): string | undefined {
  const id = headers['last-event-id'];
  if (!id) return undefined;
  const { data } = cursorSchema.safeParse(id);
  if (data !== undefined) return data;
  throw new ApiError(400, 'invalid_field', 'Last-Event-ID is not an id that this route sent', {
    hint: 'Send the id of the last event that you got, or none.',
    skill: EVENTS_GUIDE,
  });
}
