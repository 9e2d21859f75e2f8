import * as z from 'zod';
import { memoSchema } from '../../core/gate/command-schema.ts';
import { waitSchema } from '../jobs/schemas.ts';
import { jobViewSchema } from '../jobs/view.ts';
import { type Params, paramSchema } from './params.ts';

export const taskRunRequestSchema = z.strictObject({
  params: z.record(z.string(), z.unknown()).nullish().describe("Values for the task's parameters."),
  wait: waitSchema.optional(),
  memo: memoSchema.nullish(),
});

export const lastRunSchema = jobViewSchema.pick({
  id: true,
  state: true,
  exitCode: true,
  signal: true,
  reason: true,
  trigger: true,
  createdAt: true,
  finishedAt: true,
  duration: true,
});

const triggerViewSchema = z.object({
  event: z.string(),
  where: z.record(z.string(), z.unknown()).optional(),
  params: z.record(z.string(), z.string()).optional().describe("The field of the event's data for each parameter."),
  hosts: z.string().optional().describe("Set if the events are those of a hub's hosts."),
});

export type TriggerView = z.output<typeof triggerViewSchema>;

export const taskViewSchema = z.object({
  name: z.string(),
  description: z.string().optional(),
  group: z.string().optional(),
  params: z.record(z.string(), paramSchema),
  canRun: z.boolean().describe('Whether this key may start it.'),
  ask: z.boolean().describe("Whether a start waits for the operator's approval."),
  cron: z.string().optional(),
  timezone: z.string().optional(),
  on: triggerViewSchema.optional().describe('The events that start it.'),
  queue: z.string().optional().describe('It runs on one free host of this queue.'),
  artifacts: z
    .array(z.string())
    .readonly()
    .optional()
    .describe('The patterns of the files that a run keeps in its node.'),
  service: z
    .object({ instances: z.int(), running: z.int(), stopped: z.boolean() })
    .optional()
    .describe('Set for a task that is kept running.'),
  nextRun: z.string().describe('ISO 8601').nullable(),
  lastRun: lastRunSchema.nullable().describe('The newest run that this key may see.'),
});

export type TaskView = z.output<typeof taskViewSchema>;

/** A task that the reader's key may start. */
export interface OfferedTask {
  name: string;
  description?: string | undefined;
  params: Params;
  ask: boolean;
  /** The type of the events that start it too. */
  startsOn?: string | undefined;
}
