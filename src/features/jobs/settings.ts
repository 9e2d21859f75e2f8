import * as z from 'zod';
import { durationSchema, sizeSchema } from '../../base/config/value-schemas.ts';
import { MAX_TIMER_MS } from '../../base/system/longest-timer.ts';
import { wholeNumber } from '../../core/policy/rule-schema.ts';

const MINUTE = 60_000;

export const jobsSchema = z.strictObject({
  maxRunning: wholeNumber(1, 10_000).default(16).describe('How many jobs run at once. The rest queue.'),
  maxQueued: wholeNumber(0, 1_000_000).default(1000).describe('How many jobs may wait.'),
  timeoutMs: durationSchema(1, MAX_TIMER_MS)
    .default(60 * MINUTE)
    .describe("A job's time limit, and the most that a request may ask for."),
  maxLogBytes: sizeSchema()
    .default(100 * 2 ** 20)
    .describe('A job that prints more than this is stopped.'),
  keepFor: durationSchema()
    .default(30 * 24 * 60 * MINUTE)
    .describe('How long an ended job is kept.'),
  keepUnstartedFor: durationSchema()
    .default(7 * 24 * 60 * MINUTE)
    .describe('How long a job that was only defined waits to be started.'),
  maxTotalBytes: sizeSchema()
    .default(2 * 2 ** 30)
    .describe('The room for all logs and history. The key that takes the most loses its oldest ended jobs.'),
});

export const approvalsSchema = z.strictObject({
  timeoutMs: durationSchema(1, MAX_TIMER_MS)
    .default(15 * MINUTE)
    .describe('How long a request waits for an answer.'),
  maxPending: wholeNumber(1, 10_000).default(20).describe('How many requests one key may have waiting.'),
});
