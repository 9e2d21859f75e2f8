import * as z from 'zod';
import type { Section, SettingsOf } from '../../base/config/section.ts';
import { durationSchema, listOf, wholeNumber } from '../../base/config/value-schemas.ts';
import { jsonDigest } from '../../base/system/json-digest.ts';
import { MAX_TIMER_MS, NO_TIME_LIMIT } from '../../base/system/longest-timer.ts';
import { envSettingSchema } from '../../core/policy/rule-schema.ts';
import { CONFINING_FIELDS } from '../../core/sandbox/settings.ts';
import { ENV_PLACES } from '../../core/settings.ts';
import { artifactPatternsSchema } from '../jobs/artifact-patterns.ts';
import { askedQueueSchema } from '../jobs/queue-name.ts';
import { findTaskFault } from './checks.ts';
import { paramNameSchema, paramSchema } from './params.ts';
import { offerRightForm } from './right-forms.ts';
import { triggerSchema } from './triggers/settings.ts';

const text = z.string().regex(/^[^\0]*$/, 'must not hold a NUL character');

const MAX_INPUT_CHARACTERS = 65_536;

const timeLimitSchema = z.union([durationSchema(1, MAX_TIMER_MS), z.literal('none').transform(() => NO_TIME_LIMIT)]);

const retrySchema = z.strictObject({
  attempts: wholeNumber(1, 1000).describe('How many runs in all, the first included.'),
  delay: durationSchema(0, MAX_TIMER_MS).default(1000).describe('The wait before the second attempt.'),
  backoff: z.enum(['constant', 'linear', 'exponential']).default('constant').describe('How the wait grows.'),
});

// Here `secret` must be a list, since {"secret": "text"} sets a variable of that name.
const fullEnvSchema = envSettingSchema.pick({ pass: true, set: true }).extend({
  secret: z.array(text.min(1)).optional().describe('Variables that are passed too, and masked in all output'),
});

const envSchema = z.union(
  [
    fullEnvSchema,
    envSettingSchema.shape.set.unwrap().transform((set) => ({ pass: undefined, secret: undefined, set })),
  ],
  'expected {"NAME": "value"}, or an object with "pass" and "set"',
);

const taskSchema = z
  .strictObject({
    args: z
      .array(text, 'expected a list: the program, then each argument')
      .min(1)
      .describe('The command. {{name}} stands for a parameter.'),
    description: z.string().optional().describe('Shown to agents.'),
    group: z.string().optional().describe('A heading to list it under.'),
    cwd: text.min(1).optional().describe('Where it runs. Default: exec.cwd.'),
    env: envSchema.optional().describe('Further environment variables.'),
    stdin: text.max(MAX_INPUT_CHARACTERS).optional().describe('A text that it reads as its input.'),
    timeoutMs: timeLimitSchema.optional().describe('A duration, or "none". Default: jobs.timeoutMs.'),
    ...CONFINING_FIELDS,
    queue: askedQueueSchema
      .optional()
      .describe("On a hub: it runs on one free host of this queue, under that host's rules."),
    params: z.record(paramNameSchema, paramSchema).default({}).describe('What a caller may choose.'),
    apiTrigger: z
      .boolean()
      .optional()
      .describe('Whether callers may start it. Default: yes, but not with cron or on, nor a service.'),
    ask: z.boolean().default(false).describe("Whether a caller's start needs approval."),
    cron: z.string().optional().describe('Five fields, @hourly and its kin, @reboot, or "@every 1h30m".'),
    timezone: z.string().optional().describe("Such as Europe/Berlin. Default: the server's."),
    catchUp: z.enum(['latest', 'all', 'skip']).default('latest').describe('Which missed firings run.'),
    on: triggerSchema.optional(),
    parallelism: wholeNumber(1, 1000).default(1).describe('How many runs at once.'),
    onOverlap: z.enum(['queue', 'skip', 'terminate']).default('queue').describe('What one run too many does.'),
    retry: retrySchema.optional(),
    service: z.boolean().default(false).describe('Keep it running.'),
    instances: wholeNumber(1, 100).default(1).describe('How many copies of a service.'),
    keepRuns: wholeNumber(1, 1_000_000).optional().describe('How many ended runs are kept.'),
    keepFor: durationSchema().optional().describe('How long an ended run is kept. Default: jobs.keepFor.'),
    notifyOnFailure: listOf(z.string()).optional().describe('Ids of notifiers.'),
    notifyOnSuccess: listOf(z.string()).optional().describe('Ids of notifiers.'),
    artifacts: artifactPatternsSchema.optional(),
    outputFile: z
      .strictObject({ path: text.min(1), mode: z.enum(['overwrite', 'append']).default('overwrite') })
      .optional()
      .describe("Where a successful run's stdout goes."),
  })
  .transform((task, context) => {
    const fault = findTaskFault(task);
    if (fault) context.addIssue({ code: 'custom', input: undefined, ...fault });
    return { ...task, apiTrigger: task.apiTrigger ?? (task.cron === undefined && !task.on && !task.service) };
  });

const tasksSchema = z
  .record(
    z.string().regex(/^[A-Za-z0-9][\w.-]{0,47}$/, 'a task name has up to 48 letters, digits, ".", "_" and "-"'),
    z.preprocess(offerRightForm, taskSchema),
  )
  .describe('Named actions: you fix the command, and a caller or a schedule chooses when.');

export type Task = z.output<typeof taskSchema>;
export type Retry = z.output<typeof retrySchema>;

export const TASKS_SECTION = {
  shape: { tasks: tasksSchema.default({}) },
  // Not `cwd`, nor `cron` or `on`, without which callers may start the task.
  nullable: [
    'tasks',
    `tasks/[^/]+/(description|group|params|timezone|retry|artifacts|outputFile|notifyOnFailure|notifyOnSuccess|${ENV_PLACES})`,
    'tasks/[^/]+/params/[^/]+/description',
  ],
  userNamed: ['tasks/[^/]+/env(/.*)?', 'tasks/[^/]+/on/(where|params)'],
} satisfies Section;

export type TaskSettings = SettingsOf<typeof TASKS_SECTION>;

/** A digest of what a task runs. A change to it restarts a service, and voids a waiting run and a standing approval. */
export function definitionOf({ args, params, cwd, env, sandbox, container, limits, stdin, queue }: Task): string {
  const defaults = Object.entries(params).map(([name, param]) => [name, param.default]);
  // Only where they are set, so that every other task keeps the digest that is stored with its runs and approvals.
  const confining = container || limits ? [container, limits] : [];
  const input = stdin === undefined ? [] : [{ stdin }];
  const place = queue === undefined ? [] : [{ queue }];
  return jsonDigest([args, defaults, cwd, env, sandbox, ...confining, ...input, ...place]);
}
