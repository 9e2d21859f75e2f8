import * as z from 'zod';
import { DAY_MS } from '../../../base/config/units.ts';
import { queuesSchema, tagsSchema } from '../names.ts';

export const MAX_USES = 10_000;
/** For an invitation, and for the overlap of a rotation. */
export const LONGEST_WAIT_MS = 365 * DAY_MS;

/** What the operator chooses for an invitation or a pairing. */
export const termsSchema = z.strictObject({
  tags: tagsSchema,
  queues: queuesSchema.optional(),
  uses: z.int().min(1).max(MAX_USES),
  lifeMs: z.int().min(1).max(LONGEST_WAIT_MS),
});

export type Terms = z.output<typeof termsSchema>;
