import * as z from 'zod';
import { eventQuerySchema, eventRequestSchema } from '../../../features/events/schemas.ts';
import { idempotencyKeySchema } from '../../../features/jobs/schemas.ts';
import { JSON_TYPE, json, type Operation, payload } from './operation.ts';
import { echoedMemo } from './replies.ts';

const eventSchema = z.object({
  specversion: z.literal('1.0'),
  id: z.string(),
  source: z.string().describe('Whose word it is: /server, /operator, /key, /keys/<name> or /hosts/<name>.'),
  type: z.string(),
  subject: z.string().optional().describe('The job, task or node that it is about.'),
  time: z.string(),
  cursor: z.string().describe('As `after`, it gives the events that follow this one.'),
  data: z.record(z.string(), z.unknown()),
});

const EXAMPLE = {
  specversion: '1.0',
  id: '0b9c5c0e-6f0a-4f5e-9d57-3f1c2a7b8e11',
  source: '/keys/ci',
  type: 'custom.tested',
  time: '2026-01-05T09:30:00.000Z',
  cursor: '1767605400000000',
  data: { commit: '4f2a91c' },
} as const;

const PAGE = payload(
  'EventPage',
  z.object({
    events: z.array(eventSchema),
    next: z.string().describe('The `after` of your next request.'),
    missed: z.literal(true).optional().describe('Events that you asked for were dropped before you read them.'),
    hint: z.string().optional(),
    ...echoedMemo,
  }),
  { events: [EXAMPLE], next: EXAMPLE.cursor },
);

export const EVENT_OPERATIONS = {
  listEvents: {
    details: 'CloudEvents 1.0, the oldest first. With Accept: text/event-stream they come as server-sent events.',
    query: eventQuerySchema,
    headers: z.object({ 'Last-Event-ID': z.string().optional().describe('It takes the place of `after`.') }),
    replies: {
      200: {
        description: 'The events that concern your key.',
        content: { [JSON_TYPE]: [PAGE], 'text/event-stream': [] },
      },
    },
  },
  sendEvent: {
    headers: z.object({
      'Idempotency-Key': idempotencyKeySchema.optional().describe('A repeat with the same key gives the same event.'),
    }),
    body: payload('EventRequest', eventRequestSchema, { type: EXAMPLE.type, data: EXAMPLE.data }),
    replies: {
      201: json('The event, once it is on the disk.', payload('Event', eventSchema.extend(echoedMemo), EXAMPLE)),
    },
    errors: ['events_not_allowed', 'data_too_large', 'idempotency_key_reused'],
  },
} satisfies Record<string, Operation>;
