import * as z from 'zod';
import type { Section, SettingsOf } from '../../base/config/section.ts';
import { durationSchema, sizeSchema, wholeNumber } from '../../base/config/value-schemas.ts';
import { keyListSchema } from '../../core/keys/key-list.ts';

const eventsSchema = z.strictObject({
  keepFor: durationSchema()
    .default(7 * 24 * 60 * 60_000)
    .describe('How long an event is kept.'),
  maxBytesPerKey: sizeSchema()
    .default(16 * 2 ** 20)
    .describe("The room for the events of one key, of one host, or of the server's own. The oldest go first."),
  maxTotalBytes: sizeSchema()
    .default(128 * 2 ** 20)
    .describe('The room for all events. Whoever takes the most loses their oldest.'),
  maxPerMinute: wholeNumber(0, 1_000_000).default(600).describe('How many events one key may send in a minute.'),
  offerTo: keyListSchema.describe('Keys that are told of events and may send any, whatever else they may do.'),
});

export const EVENTS_SECTION = { shape: { events: eventsSchema.prefault({}) } } satisfies Section;

export type EventSettings = SettingsOf<typeof EVENTS_SECTION>;
