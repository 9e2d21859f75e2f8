// How a host's events reach its hub. The host sends from its stored cursor until the hub has answered, and the hub
// stores the last cursor with the events. So a batch that comes twice adds nothing.

import * as z from 'zod';
import { isDeeperThan, isObject } from '../../../base/config/json-object.ts';
import type { EventData, EventType } from '../../events/event.ts';
import { isEventType } from '../../events/type-filter.ts';
import { keyIdSchema } from '../keys/relayed-key.ts';
import type { Topic } from '../link/link.ts';

export const MAX_BATCH_EVENTS = 100;
const MAX_DATA_BYTES = 64 * 1024;
const MAX_DATA_DEPTH = 32;

export const sentEventSchema = z.object({
  cursor: z.int().positive(),
  id: z.string().regex(/^[\w-]{1,64}$/),
  type: z.custom<EventType>((type) => typeof type === 'string' && isEventType(type)),
  time: z.iso.datetime().max(40),
  subject: z.string().max(256).optional(),
  data: z.custom<EventData>(isSmallObject),
  /** The hub's key that it concerns. */
  key: keyIdSchema.optional(),
  hasRun: z.boolean().optional(),
});

export type SentEvent = z.output<typeof sentEventSchema>;

/** Each event is checked by itself, so that one of a later release does not hold up the rest. */
export const HOST_EVENTS: Topic<{ events: unknown[] }, object> = {
  name: 'host-events',
  request: z.object({ events: z.array(z.unknown()).max(MAX_BATCH_EVENTS) }),
  reply: z.object({}),
};

function isSmallObject(data: unknown): boolean {
  return (
    isObject(data) && !isDeeperThan(data, MAX_DATA_DEPTH) && Buffer.byteLength(JSON.stringify(data)) <= MAX_DATA_BYTES
  );
}
