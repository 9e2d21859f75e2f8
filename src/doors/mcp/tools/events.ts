// Loaded only for a key that has events.

import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { CustomEvents } from '../../../features/events/custom-events.ts';
import type { StoredEvent } from '../../../features/events/event.ts';
import { pageWithin } from '../../../features/events/next-page.ts';
import { audienceOf, cursorOf, MISSED } from '../../../features/events/reading.ts';
import { EVENTS_GUIDE, eventQuerySchema, eventRequestSchema } from '../../../features/events/schemas.ts';
import { someNames } from '../../../features/guides/key/fit.ts';
import { idempotencyKeySchema } from '../../../features/jobs/schemas.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { defineTool, MAY_DO_ANYTHING, nextCall, READS_ONLY, type Tool, type ToolCall } from '../tool.ts';
import { misplacedField } from '../tool-error.ts';

const PAGE_EVENTS = 50;
/** A page ends with the event that passes this. */
const PAGE_BYTES = 16_384;
const BYTES_FOR_TYPES = 200;
const NEXT_WAIT_MS = 30_000;

const { shape } = eventQuerySchema;
const readSchema = z.strictObject({
  type: z.string().optional().describe('Such as job.finished, or task.*,custom.*'),
  after: z.string().optional().describe('"now" skips the past.'),
  wait: shape.wait.describe('Ms to wait for one.'),
});
const sendSchema = readSchema.extend({
  send: eventRequestSchema.shape.type.optional(),
  data: z.record(z.string(), z.unknown()).optional(),
  idempotencyKey: idempotencyKeySchema.optional(),
});

/** `sends` has the patterns of the types that the key may send. */
export function eventsTool(sends: readonly string[]): Tool {
  const reader = defineTool({
    name: 'events',
    title: 'Events',
    description: 'What has happened to your jobs and tasks, oldest first. Call `next` for more.',
    annotations: READS_ONLY,
    input: readSchema,
    output: z.object({ next: z.string().optional() }),
    call: read,
  });
  if (sends.length === 0) return reader;
  const types = someNames(sends, BYTES_FOR_TYPES, 'ask the operator');
  return defineTool({
    ...reader,
    description: `${reader.description} Or \`send\` one with \`data\`, which may start a task: ${types}.`,
    annotations: MAY_DO_ANYTHING,
    input: sendSchema,
    call({ send, data, idempotencyKey, ...query }, call) {
      if (send === undefined) {
        if (data) throw misplacedField('data', 'Nothing was sent. Put the type in "send".');
        return read(query, call);
      }
      const event = new CustomEvents(call.parts).send({ type: send, data }, call.origin, idempotencyKey);
      const next = nextCall('events', { after: String(event.cursor), wait: NEXT_WAIT_MS });
      const text = `sent ${event.type}, id ${event.id}\nto see what follows: ${next}`;
      return { content: [{ type: 'text', text }], structuredContent: { id: event.id, next } };
    },
  });
}

async function read(fields: z.output<typeof readSchema>, { parts, origin, signal }: ToolCall): Promise<CallToolResult> {
  const { type: types, after, wait = 0 } = parseFields(eventQuerySchema, fields, EVENTS_GUIDE);
  const audience = audienceOf(origin.caller);
  const query = { types, audience, limit: PAGE_EVENTS, after: cursorOf(parts.events, after, audience) };
  const page = await pageWithin(parts.events, query, wait, signal);
  const events = firstThatFit(page.events);
  const last = events.length < page.events.length ? events.at(-1)?.cursor : page.next;
  const next = nextCall('events', { type: fields.type, after: String(last), wait: wait || NEXT_WAIT_MS });
  const shown = events.map(inShort);
  const lines = shown.length > 0 ? shown.map((event) => JSON.stringify(event)) : ['No events.'];
  return {
    content: [{ type: 'text', text: [...(page.hasMissed ? [MISSED.hint] : []), `next: ${next}`, ...lines].join('\n') }],
    structuredContent: { events: shown, next, ...(page.hasMissed && MISSED) },
  };
}

function firstThatFit(events: readonly StoredEvent[]): StoredEvent[] {
  let bytes = 0;
  return events.filter((event) => {
    const fits = bytes < PAGE_BYTES;
    bytes += Buffer.byteLength(JSON.stringify(inShort(event)));
    return fits;
  });
}

/** Without the fields of CloudEvents that only a program needs. */
function inShort({ type, source, time, data }: StoredEvent): object {
  return { type, source, time, data };
}
