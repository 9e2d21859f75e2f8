import * as z from 'zod';
import { wholeNumber } from '../../../base/config/value-schemas.ts';
import { argsSchema, maxBytesSchema, memoSchema } from '../../../core/gate/command-schema.ts';
import { jobRequestSchema, waitSchema } from '../../jobs/schemas.ts';
import { HOST_STATES } from './outcome.ts';
import { RUN_STATES } from './run.ts';

const count = wholeNumber(0, Number.MAX_SAFE_INTEGER);
const SELECTOR_FORMS = 'expected a selector, such as "web-1,web-2", "web-*", "role=web" or "*"';

/** A list of names, as a group gives them, is taken too. */
export const selectorSchema = z
  .preprocess(
    (sent) => (Array.isArray(sent) && sent.every((term) => typeof term === 'string') ? sent.join(',') : sent),
    z.string(SELECTOR_FORMS),
  )
  .describe('Names, globs and tags: web-1,web-2 or web-* or role=web,env=live.');

const outputSizeSchema = maxBytesSchema.optional().describe('The room for the output of all groups. Default 16384.');

export const runRequestSchema = z.strictObject({
  hosts: selectorSchema,
  args: argsSchema.optional(),
  task: z.string().min(1).max(64).optional().describe('A task that the hosts have, in place of args.'),
  params: z.record(z.string(), z.unknown()).optional().describe("Values for the task's parameters."),
  wait: waitSchema.optional().describe('How many ms to wait for the run to end. Default 10000, at most 55000.'),
  batch: wholeNumber(1, Number.MAX_SAFE_INTEGER).optional().describe('This many hosts at a time. Default: all.'),
  maxFailures: count.optional().describe('Start no further batch once this many hosts have failed. 0 counts as 1.'),
  timeoutMs: jobRequestSchema.shape.timeoutMs.describe("A time limit on each host, shorter than its operator's."),
  maxBytes: outputSizeSchema,
  memo: memoSchema.nullish(),
});

export const runQuerySchema = z.object({
  wait: waitSchema.optional().describe('How many ms to wait for the run to end. At most 55000.'),
  maxBytes: outputSizeSchema,
  hosts: selectorSchema.optional().describe('Show only these hosts of the run.'),
  group: z
    .string()
    .regex(/^\w{1,32}$/, 'expected what `moreHosts` gave')
    .optional()
    .describe('Show only this group, with up to 1000 names. `moreHosts` gives the value.'),
  cursor: count.optional().describe('Leave out this many groups or, with `group`, names.'),
});

export const runListQuerySchema = z.object({
  limit: wholeNumber(1, Number.MAX_SAFE_INTEGER)
    .transform((limit) => Math.min(limit, 200))
    .optional()
    .describe('Runs on a page. Default 20, at most 200.'),
  cursor: count.optional().describe('The `next` of the page before.'),
});

const groupSchema = z.object({
  hosts: z.array(z.string()).describe('Their names, or the first of them.'),
  count: z.int().optional().describe('How many hosts there are, if `hosts` is shortened.'),
  moreHosts: z.string().optional().describe('The request that gives the other names.'),
  state: z.enum(HOST_STATES),
  exitCode: z.int().nullable(),
  output: z.string().describe('The head and tail of stdout, once the command has ended.'),
  stderr: z.string(),
  signal: z.string().optional(),
  reason: z.string().optional(),
  message: z.string().optional(),
  hint: z.string().optional(),
  truncated: z.literal(true).optional().describe('There is more output, to which `job` leads.'),
  job: z.string().optional().describe('The request for the job of the first host.'),
  differing: z.string().optional().describe('Set if these hosts share only their state: the request that parts them.'),
});

const runBaseSchema = z.object({
  id: z.string(),
  state: z.enum(RUN_STATES),
  counts: z.record(z.string(), z.int()).describe('Hosts by state, with `exited` split into succeeded and failed.'),
});

export const runViewSchema = runBaseSchema.extend({
  groups: z.array(groupSchema).describe('Hosts with the same outcome, the odd ones first.'),
  next: z.string().nullable().describe('The request to send next, if any.'),
});

export const runSummarySchema = runBaseSchema.extend({
  hosts: z.string().describe('The start of the selector.'),
  command: z.string().describe('The start of the command, or "task" and its name.'),
  key: z.string().optional().describe('The name of the key that sent it.'),
  createdAt: z.string().describe('ISO 8601'),
});

export const runPageSchema = z.object({
  runs: z.array(runSummarySchema),
  next: z.string().nullable().describe('The cursor of the next page.'),
});

export type RunListQuery = z.output<typeof runListQuerySchema>;
export type RunPage = z.output<typeof runPageSchema>;
export type RunRequest = z.output<typeof runRequestSchema>;
export type RunQuery = z.output<typeof runQuerySchema>;
export type Group = z.output<typeof groupSchema>;
export type RunView = z.output<typeof runViewSchema>;
export type RunSummary = z.output<typeof runSummarySchema>;
