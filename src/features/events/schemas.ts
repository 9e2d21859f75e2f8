import * as z from 'zod';
import { wholeNumber } from '../../base/config/value-schemas.ts';
import { memoSchema } from '../../core/gate/command-schema.ts';
import { SERVER_TYPES } from './event.ts';
import { isCustomType, isTypePattern, MAX_TYPE_LENGTH } from './type-filter.ts';

export const EVENTS_GUIDE = '/skills/events';
export const MAX_DATA_BYTES = 8192;
export const MAX_DATA_DEPTH = 8;
const MAX_PATTERNS = 16;
const MAX_PAGE = 500;
const MAX_WAIT_MS = 55_000;

const FAMILIES = [...new Set(SERVER_TYPES.map((type) => type.replace(/\..*/, '.*'))), 'custom.*'].join(', ');

const atMost = (max: number, min = 0): z.ZodType<number> =>
  wholeNumber(min, Number.MAX_SAFE_INTEGER).transform((value) => Math.min(value, max));

export const cursorSchema = z.string().regex(/^(now|\d{1,16})$/, 'expected the `next` of an earlier reply, now, or 0');

export const eventQuerySchema = z.object({
  type: z
    .preprocess(
      (types) => [types].flat().flatMap((list) => String(list).split(',')),
      z
        .array(z.string().refine(isTypePattern, `expected a type such as job.finished, or one of ${FAMILIES}`))
        .max(MAX_PATTERNS),
    )
    .optional()
    .describe('Any of these types. job.* is every type that starts so.'),
  after: cursorSchema.optional().describe('The `next` of the reply before, or now. Default: the oldest that is kept.'),
  wait: atMost(MAX_WAIT_MS)
    .optional()
    .describe(`How many ms to wait if there is no event yet. Above ${MAX_WAIT_MS} counts as ${MAX_WAIT_MS}.`),
  limit: atMost(MAX_PAGE, 1).optional().describe(`Events in one reply. Default 100, at most ${MAX_PAGE}.`),
});

export const eventRequestSchema = z.strictObject({
  type: z
    .string()
    .refine(isCustomType, `expected custom.<name>, in at most ${MAX_TYPE_LENGTH} small letters, digits and . _ -`)
    .describe('custom.<name>'),
  data: z
    .record(z.string(), z.unknown(), 'expected a JSON object')
    .optional()
    .describe(`At most ${MAX_DATA_BYTES} bytes and ${MAX_DATA_DEPTH} levels.`),
  memo: memoSchema.nullish(),
});

export type EventRequest = z.output<typeof eventRequestSchema>;
