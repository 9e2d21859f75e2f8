import * as z from 'zod';
import { listOf, wholeNumber } from '../../base/config/value-schemas.ts';
import { MAX_TIMER_MS } from '../../base/system/longest-timer.ts';
import { execRequestSchema, maxBytesSchema, memoSchema } from '../../core/gate/command-schema.ts';
import { artifactPatternsSchema } from './artifact-patterns.ts';
import { JOB_STATES } from './job.ts';
import { askedQueueSchema } from './queue-name.ts';
import { terminalSchema } from './terminal/schemas.ts';

export { MAX_PREVIEW_BYTES } from '../../core/gate/command-schema.ts';

export const DEFAULT_WAIT_MS = 10_000;
export const DEFAULT_PREVIEW_BYTES = 16_384;
const MAX_TAGS = 32;
const TAG = '[\\p{L}\\p{N}_][\\p{L}\\p{N}_.:/=@+-]{0,127}';
const TAG_FORM = 'a tag has up to 128 letters, digits and _ . : / = @ + -';

const count = wholeNumber(0, Number.MAX_SAFE_INTEGER);
const plainText = z.string().regex(/^[^\0]*$/, 'it cannot hold a NUL character');

export const waitSchema = count.describe('How many ms to wait for the job to end. Above 55000 counts as 55000.');
export const idempotencyKeySchema = z.string().min(1).max(255);

const tagsSchema = z
  .array(z.string().regex(new RegExp(`^${TAG}$`, 'u'), TAG_FORM))
  .max(MAX_TAGS)
  .transform((tags) => [...new Set(tags)])
  .describe('Labels to find the job by. Dots make namespaces, as in build.web.');

const previewSizeSchema = maxBytesSchema.optional().describe('The size of each preview. Default 16384.');

export const jobRequestSchema = execRequestSchema.extend({
  maxBytes: previewSizeSchema,
  wait: waitSchema.optional(),
  timeoutMs: wholeNumber(1, Number.MAX_SAFE_INTEGER)
    .transform((ms) => Math.min(ms, MAX_TIMER_MS))
    .optional()
    .describe("A time limit shorter than the operator's."),
  tags: tagsSchema.optional(),
  start: z.boolean().optional().describe('false only defines the job.'),
  stdin: z
    .union([z.string(), z.boolean()], 'expected a string, or true')
    .transform((stdin) => (stdin === false ? undefined : stdin))
    .optional()
    .describe('Input, where that is permitted. true holds it open for more.'),
  terminal: terminalSchema.optional(),
  queue: askedQueueSchema.optional().describe('On a hub: run it on one free host of this queue.'),
  artifacts: artifactPatternsSchema.optional(),
  parentNode: z.string().min(1).max(64).optional().describe('The id of the node below which the artifacts go.'),
});

/** What every door takes, and the other fields that a verdict depends on. */
export const checkRequestSchema = execRequestSchema.extend(
  jobRequestSchema.pick({ stdin: true, terminal: true }).shape,
);

export const startRequestSchema = z.strictObject({ wait: waitSchema.optional(), memo: memoSchema.nullish() });

export const killRequestSchema = z.strictObject({
  signal: z
    .preprocess(
      (name) => (typeof name === 'string' ? name.toUpperCase().replace(/^SIG/, '') : name),
      z.enum(['TERM', 'INT', 'KILL']),
    )
    .optional()
    .describe('Default TERM. What ignores it gets KILL after the grace.'),
  memo: memoSchema.nullish(),
});

export const inputRequestSchema = z.strictObject({
  data: z.string().optional().describe('Text to write. Include the line break.'),
  close: z.boolean().optional().describe('true ends the input.'),
  memo: memoSchema.nullish(),
});

export const tagsRequestSchema = z.strictObject({ tags: tagsSchema, memo: memoSchema.nullish() });

/** How many bytes of stdout and of stderr the caller has seen. */
const sinceSchema = z
  .preprocess(
    (since) => (since === 0 ? '0' : since),
    z.string().regex(/^(0|\d{1,15}-\d{1,15})$/, 'expected 0, or what `next` or `nextUnseen` gave'),
  )
  .describe('Show only the output after this point, and keep that up in `next`. 0 is the start.');

export const previewQuerySchema = z.object({ maxBytes: previewSizeSchema, since: sinceSchema.optional() });

export const jobQuerySchema = previewQuerySchema.extend({
  wait: waitSchema.optional(),
  until: z.string().min(1).max(1024).optional().describe('Also stop waiting once a line of output holds this text.'),
});

export const listQuerySchema = z.object({
  state: z
    .preprocess(
      (states) => [...new Set([states].flat().flatMap((list) => String(list).split(',')))],
      z.array(z.enum(JOB_STATES)),
    )
    .optional()
    .describe('Any of these states.'),
  tag: listOf(z.string().regex(new RegExp(`^${TAG}(\\.\\*)?$`, 'u'), TAG_FORM))
    .refine((tags) => tags.length <= 8, 'at most 8 tags')
    .optional()
    .describe('All of these tags. a.* is a namespace.'),
  task: plainText.optional().describe('The runs of this task.'),
  queue: askedQueueSchema.optional().describe('The jobs of this queue.'),
  mode: z.enum(['job', 'buffered', 'stream']).optional().describe('"job" leaves out the runs of /api/exec.'),
  limit: wholeNumber(1, Number.MAX_SAFE_INTEGER)
    .transform((limit) => Math.min(limit, 1000))
    .optional()
    .describe('Jobs on a page. Default 50, at most 1000.'),
  cursor: count.optional().describe('The `next` of the page before.'),
});

export const logQuerySchema = z
  .object({
    stream: z.enum(['stdout', 'stderr']).default('stdout'),
    offset: count.optional().describe('The first byte. Default 0.'),
    limit: count.optional().describe('At most this many bytes.'),
    find: z
      .string()
      .min(1)
      .max(200)
      .optional()
      .describe('Only the lines that hold this text, in any case, each after its offset.'),
    tail: count.optional().describe('The last lines, instead of an offset.'),
  })
  .refine(({ offset, tail }) => offset === undefined || tail === undefined, {
    path: ['tail'],
    error: 'give tail or offset, not both',
  });
