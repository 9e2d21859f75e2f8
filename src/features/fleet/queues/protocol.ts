// Delivery repeats, and a job must not. How a queue's job starts at most once, whatever is killed or cut off:
//
//   1. A delivery starts nothing. The host draws a ticket, and claims the job with it.
//   2. The hub grants one claim at a time, and has it on its disk before the answer leaves.
//   3. The host notes the ticket in the transaction that makes its own job, and both are on its disk before the
//      launch. Only the process that drew a ticket can use it, once, and it answers no question about the ticket
//      until it has used it or given it up.
//   4. So a ticket that is missing from the book for which it was drawn is proof that the job never started. On that
//      proof alone the job goes back to the queue. Silence makes it `lost`, and a lost job is never offered again.
//
// After the claim only the hub asks, so a host reports on no job but those that it has claimed.

import * as z from 'zod';
import { MAX_TIMER_MS } from '../../../base/system/longest-timer.ts';
import { execRequestSchema, MAX_STAGES } from '../../../core/gate/command-schema.ts';
import { artifactPatternsSchema } from '../../jobs/artifact-patterns.ts';
import { relayedOriginSchema } from '../keys/origin-for.ts';
import type { Topic } from '../link/link.ts';
import { idSchema, killSignalSchema, outcomeSchema, waitSchema } from '../runs/protocol.ts';

/** Of each stream, in one answer. */
export const PIECE_BYTES = 256 * 1024;
/** The hub's auth hook may take a minute. */
export const CLAIM_WITHIN_MS = 90_000;

const countSchema = z.int().min(0);
const pieceSchema = z.base64().max(Math.ceil(PIECE_BYTES / 3) * 4);

/** It is strict, since a field that a host does not know must not be dropped. */
const workSchema = execRequestSchema.omit({ maxBytes: true }).extend({
  timeoutMs: z.int().min(1).max(MAX_TIMER_MS).optional(),
  artifacts: artifactPatternsSchema.optional(),
});

const claimSchema = z.object({ job: idSchema, ticket: idSchema });

const grantSchema = z.discriminatedUnion('kind', [
  /** The host reads the order by itself, so that it can say why it cannot. */
  z.object({ kind: z.literal('granted'), order: z.unknown() }),
  /** The job waits no more, or its turn has not come and it will be offered anew. */
  z.object({ kind: z.literal('gone') }),
  z.object({ kind: z.literal('later') }),
]);

export const orderSchema = z.object({ origin: relayedOriginSchema, work: workSchema });

const questionSchema = z.object({
  ticket: idSchema,
  /** How much of each stream the hub has, and how much more it takes in all. */
  has: z.object({ stdout: countSchema, stderr: countSchema }),
  room: countSchema,
  /** Whether the hub knows that the job waits for the host's operator. */
  isHeld: z.boolean(),
  /** How long the answer may wait for news. */
  waitMs: waitSchema,
});

const endSchema = outcomeSchema.pick({ exitCode: true, signal: true, reason: true, message: true, hint: true }).extend({
  state: z.enum(['exited', 'killed', 'failed', 'refused']),
  exitCodes: z.array(z.int()).max(MAX_STAGES).optional(),
  /** No two clocks need agree on these. */
  startedMsAgo: countSchema.optional(),
  endedMsAgo: countSchema.optional(),
});

const newsSchema = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('job'),
    job: idSchema,
    isHeld: z.boolean(),
    stdout: pieceSchema,
    stderr: pieceSchema,
    /** It has printed more than there is room for. */
    isCut: z.boolean(),
    /** Comes with the last of the output. */
    end: endSchema.optional(),
  }),
  z.object({ kind: z.literal('refused'), end: endSchema }),
  z.object({ kind: z.literal('never-started') }),
  /** It may have run: the job was deleted, or the ticket is from a book that is gone. */
  z.object({ kind: z.literal('forgotten') }),
]);

const stopSchema = z.object({ ticket: idSchema, signal: killSignalSchema });

export type ClaimRequest = z.output<typeof claimSchema>;
export type Grant = z.output<typeof grantSchema>;
export type Question = z.output<typeof questionSchema>;
export type ReportedEnd = z.output<typeof endSchema>;
export type News = z.output<typeof newsSchema>;
export type JobNews = Extract<News, { kind: 'job' }>;
export type Stop = z.output<typeof stopSchema>;

export const CLAIM: Topic<ClaimRequest, Grant> = { name: 'queue-claim', request: claimSchema, reply: grantSchema };
export const NEWS: Topic<Question, News> = { name: 'queue-news', request: questionSchema, reply: newsSchema };
export const STOP: Topic<Stop, object> = { name: 'queue-stop', request: stopSchema, reply: z.object({}) };
