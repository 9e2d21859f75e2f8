import * as z from 'zod';
import type { Section, SettingsOf } from '../../base/config/section.ts';
import { durationSchema, sizeSchema, wholeNumber } from '../../base/config/value-schemas.ts';
import { MAX_TIMER_MS } from '../../base/system/longest-timer.ts';

const MINUTE = 60_000;

const jobsSchema = z.strictObject({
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

const approvalsSchema = z.strictObject({
  timeoutMs: durationSchema(1, MAX_TIMER_MS)
    .default(15 * MINUTE)
    .describe('How long a request waits for an answer.'),
  maxPending: wholeNumber(1, 10_000).default(20).describe('How many requests one key may have waiting.'),
});

const queuesSchema = z.strictObject({
  maxWaiting: wholeNumber(1, 100_000).default(2000).describe('How many jobs may wait in each queue of a hub.'),
  keepWaitingFor: durationSchema(1)
    .default(24 * 60 * MINUTE)
    .describe('How long a job waits for a host.'),
  lostAfter: durationSchema(1, MAX_TIMER_MS)
    .default(2 * MINUTE)
    .describe('How long the host of a job may be away, before the job is lost.'),
});

export const JOBS_SECTION = {
  shape: { jobs: jobsSchema.prefault({}), approvals: approvalsSchema.prefault({}), queues: queuesSchema.prefault({}) },
} satisfies Section;

/** What a task says about its jobs. */
interface TaskLimits {
  parallelism: number;
  service: boolean;
  instances: number;
  keepRuns?: number | undefined;
  keepFor?: number | undefined;
}

export type JobSettings = SettingsOf<typeof JOBS_SECTION> & { tasks: Readonly<Record<string, TaskLimits>> };
