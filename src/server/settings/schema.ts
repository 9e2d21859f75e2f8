import * as z from 'zod';
import { durationSchema, sizeSchema } from '../../base/config/value-schemas.ts';
import { MAX_TIMER_MS } from '../../base/system/longest-timer.ts';
import { BUILTIN_DENY_GROUPS } from '../../core/policy/builtin-deny.ts';
import {
  allowRuleSchema,
  askRuleSchema,
  envGrantSchema,
  guardRuleSchema,
  listOf,
  sandboxSchema,
  wholeNumber,
} from '../../core/policy/rule-schema.ts';
import { isAddressRule } from '../../doors/http/addresses.ts';
import { approvalsSchema, jobsSchema } from '../../features/jobs/settings.ts';
import { notifiersSchema } from '../../features/notify/settings.ts';
import { tasksSchema } from '../../features/tasks/settings.ts';

const MEGABYTE = 2 ** 20;
// A buffered reply becomes one string, in which JSON may spend six characters on a byte.
const MAX_BUFFERED_BYTES = 32 * MEGABYTE;

const addressList = listOf(z.string().refine(isAddressRule, 'expected "*", an IP address or a CIDR range'));

const execSchema = z.strictObject({
  allow: listOf(allowRuleSchema).default([]).describe('Commands that may run.'),
  ask: listOf(askRuleSchema).default([]).describe("Commands that wait for the operator's approval."),
  deny: listOf(guardRuleSchema).default([]).describe('Commands that never run, whatever allows them.'),
  builtinDeny: listOf(z.enum(BUILTIN_DENY_GROUPS))
    .default([...BUILTIN_DENY_GROUPS])
    .describe('The built-in deny groups in force.'),
  cwd: z.string().min(1).optional().describe('Where commands run. Default: the folder where the server was started.'),
  env: envGrantSchema.default({}).describe('Variables that commands get, beyond the basic ones.'),
  sandbox: sandboxSchema.default(false).describe('The sandbox for commands whose rule sets none.'),
});

export const settingsSchema = z.strictObject({
  exec: execSchema.prefault({}),
  ip: z
    .strictObject({
      allow: addressList.default(['*']).describe('Addresses or CIDR ranges that may connect.'),
      deny: addressList.default([]).describe('Addresses or CIDR ranges that may not. Tried first.'),
    })
    .prefault({}),
  trustProxy: addressList.default([]).describe('Proxies whose X-Forwarded-For header counts.'),
  timeoutMs: durationSchema(1, MAX_TIMER_MS).default(120_000).describe('How long a command may run.'),
  killGraceMs: durationSchema(0, MAX_TIMER_MS).default(1000).describe('The wait between SIGTERM and SIGKILL.'),
  maxOutputBytes: sizeSchema(MAX_BUFFERED_BYTES)
    .default(MEGABYTE)
    .describe('The cap on each stream of a buffered reply.'),
  maxStreamBytes: sizeSchema().default(MEGABYTE).describe('The cap on a streamed reply.'),
  maxConcurrentExec: wholeNumber(1, 10_000).default(4).describe('How many synchronous commands may run at once.'),
  maxRequestBodyBytes: sizeSchema(256 * MEGABYTE)
    .default(MEGABYTE)
    .describe('The cap on a request body. Needs a restart.'),
  rateLimit: z
    .strictObject({
      windowMs: durationSchema(1, MAX_TIMER_MS).default(60_000),
      max: wholeNumber(0, Number.MAX_SAFE_INTEGER).default(600),
    })
    .nullable()
    .prefault({})
    .describe('Requests per window, for each key or keyless address. null or max 0 is off. Needs a restart.'),
  jobs: jobsSchema.prefault({}),
  tasks: tasksSchema.default({}),
  approvals: approvalsSchema.prefault({}),
  notifiers: notifiersSchema.default({}).describe('Where to tell of failures and approval requests, by id.'),
  audit: z
    .strictObject({
      enabled: z.boolean().default(true),
      file: z.string().min(1).default('audit.jsonl').describe('Relative to the config folder.'),
      maxBytesPerDay: sizeSchema()
        .default(256 * MEGABYTE)
        .describe("How much one key's runs may write to the log in a day. Past it, the key's commands are refused."),
    })
    .prefault({}),
  plugins: z
    .strictObject({
      mode: z.enum(['auto', 'explicit']).default('auto').describe('"explicit" loads only the enabled plugins.'),
      enabled: listOf(z.string()).default([]),
      disabled: listOf(z.string()).default([]),
    })
    .prefault({}),
});

export type Settings = z.output<typeof settingsSchema>;

/** Lists that add up across layers. Any other value in a higher layer replaces the lower one's. */
export const ADDITIVE_LISTS: readonly string[] = [
  'exec.allow',
  'exec.ask',
  'exec.deny',
  'exec.env.pass',
  'ip.allow',
  'ip.deny',
];

/** The server reads these once, when it starts. */
export const START_ONLY_SETTINGS = ['maxRequestBodyBytes', 'rateLimit'] as const;

export const ENVIRONMENT_OVERRIDES = {
  AGENT_EXEC_TIMEOUT_MS: 'timeoutMs',
  AGENT_EXEC_KILL_GRACE_MS: 'killGraceMs',
  AGENT_EXEC_MAX_OUTPUT_BYTES: 'maxOutputBytes',
  AGENT_EXEC_MAX_STREAM_BYTES: 'maxStreamBytes',
  AGENT_EXEC_MAX_CONCURRENT_EXEC: 'maxConcurrentExec',
  AGENT_EXEC_MAX_REQUEST_BODY_BYTES: 'maxRequestBodyBytes',
} as const;
