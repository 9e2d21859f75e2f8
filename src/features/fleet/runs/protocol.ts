// How a run starts at most once on a host, whatever is killed or cut off:
//
//   1. The hub has the host on its disk as `sent` before the order leaves.
//   2. The host notes the run's id in the transaction that makes the job or lets the service start, and only before the
//      order's deadline.
//   3. Whenever the hub is in doubt, it sends an inquiry and never the order again. A host that has no job for the run
//      then notes the id too, so its "never started" stays true even if the order is still on its way.

import * as z from 'zod';
import { MAX_TIMER_MS } from '../../../base/system/longest-timer.ts';
import { argsSchema, memoSchema } from '../../../core/gate/command-schema.ts';
import { relayedOriginSchema } from '../keys/origin-for.ts';
import type { Topic } from '../link/link.ts';
import { REPORTED_ENDS } from './outcome.ts';

/** How long after it was sent an order may start. */
export const ORDER_LIFE_MS = 30_000;
/** Of each stream, the hub gets the head and tail within this size. */
export const REPORTED_BYTES = 8192;
export const MAX_REPORTED_TEXT = 2000;

export const idSchema = z.string().regex(/^\w{1,64}$/);
export const waitSchema = z.int().min(0).max(60_000);
const textSchema = (length: number): z.ZodOptional<z.ZodType<string>> =>
  z
    .string()
    .transform((text) => text.slice(0, length).toWellFormed())
    .optional();

export const killSignalSchema = z.enum(['SIGTERM', 'SIGINT', 'SIGKILL']);

const workSchema = z.union([
  z.object({ args: argsSchema }),
  z.object({ task: z.string().max(64), params: z.record(z.string(), z.unknown()).optional() }),
]);

const orderSchema = z.object({
  run: idSchema,
  host: z.string(),
  /** By the host's clock. */
  deadline: z.number(),
  origin: relayedOriginSchema,
  work: workSchema,
  timeoutMs: z.int().min(1).max(MAX_TIMER_MS).optional(),
  memo: memoSchema.optional(),
  /** How long the answer may wait for the job to end. */
  waitMs: waitSchema,
});

const inquirySchema = z.object({
  run: idSchema,
  /** The answer may wait, while the job is in the state that the hub knows. */
  known: z.string(),
  waitMs: waitSchema,
  kill: killSignalSchema.optional(),
});

export const outcomeSchema = z.object({
  state: z.enum(REPORTED_ENDS),
  exitCode: z.int().optional(),
  signal: textSchema(32),
  reason: textSchema(64),
  message: textSchema(MAX_REPORTED_TEXT),
  hint: textSchema(MAX_REPORTED_TEXT),
  output: textSchema(REPORTED_BYTES),
  stderr: textSchema(REPORTED_BYTES),
  digest: textSchema(64),
});

const reportSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('ended'), job: idSchema.optional(), outcome: outcomeSchema }),
  z.object({ kind: z.literal('open'), job: idSchema, state: z.enum(['queued', 'pending', 'running']) }),
  /** The deadline has passed, or is too far off, by the host's clock. */
  z.object({ kind: z.literal('untimely'), now: z.number() }),
  z.object({ kind: z.literal('never-started') }),
  z.object({ kind: z.literal('deleted') }),
]);

export type Work = z.output<typeof workSchema>;
export type Order = z.output<typeof orderSchema>;
export type Inquiry = z.output<typeof inquirySchema>;
export type Report = z.output<typeof reportSchema>;
export type ReportedOutcome = z.output<typeof outcomeSchema>;
export type KillSignal = NonNullable<Inquiry['kill']>;

export const ORDER: Topic<Order, Report> = { name: 'order', request: orderSchema, reply: reportSchema };
export const INQUIRY: Topic<Inquiry, Report> = { name: 'inquiry', request: inquirySchema, reply: reportSchema };
