import * as z from 'zod';
import type { Section, SettingsOf } from '../base/config/section.ts';
import { durationSchema, listOf, sizeSchema, wholeNumber } from '../base/config/value-schemas.ts';
import { MAX_TIMER_MS } from '../base/system/longest-timer.ts';
import { authHookSchema } from './auth-hook/settings.ts';
import { BUILTIN_DENY_GROUPS } from './policy/builtin-deny.ts';
import { allowRuleSchema, askRuleSchema, envSettingSchema, guardRuleSchema } from './policy/rule-schema.ts';
import { sandboxSchema } from './sandbox/settings.ts';
import type { WORKSPACES_SECTION } from './workspace/settings.ts';

const MEGABYTE = 2 ** 20;
// A buffered reply becomes one string, in which JSON may spend six characters on a byte.
const MAX_BUFFERED_BYTES = 32 * MEGABYTE;

/** For a section's `nullable`: the places in an `env` setting. */
export const ENV_PLACES = 'env(/pass|/set)?';

export const execSchema = z.strictObject({
  allow: listOf(allowRuleSchema).default([]).describe('Commands that may run.'),
  ask: listOf(askRuleSchema).default([]).describe("Commands that wait for the operator's approval."),
  deny: listOf(guardRuleSchema).default([]).describe('Commands that never run, whatever allows them.'),
  builtinDeny: listOf(z.enum(BUILTIN_DENY_GROUPS))
    .default([...BUILTIN_DENY_GROUPS])
    .describe('The built-in deny groups in force.'),
  cwd: z.string().min(1).optional().describe('Where commands run. Default: the folder where the server was started.'),
  env: envSettingSchema.default({}).describe('Variables that commands get, beyond the basic ones.'),
  sandbox: sandboxSchema.default(false).describe('The sandbox for commands whose rule sets none.'),
});

export const CORE_SECTION = {
  shape: {
    exec: execSchema.prefault({}),
    timeoutMs: durationSchema(1, MAX_TIMER_MS).default(120_000).describe('How long a command may run.'),
    killGraceMs: durationSchema(0, MAX_TIMER_MS).default(1000).describe('The wait between SIGTERM and SIGKILL.'),
    maxOutputBytes: sizeSchema(MAX_BUFFERED_BYTES)
      .default(MEGABYTE)
      .describe('The cap on each stream of a buffered reply.'),
    maxStreamBytes: sizeSchema().default(MEGABYTE).describe('The cap on a streamed reply.'),
    maxConcurrentExec: wholeNumber(1, 10_000).default(4).describe('How many synchronous commands may run at once.'),
    authHook: authHookSchema.optional().describe('A program that can refuse what the rules allow a key.'),
    audit: z
      .strictObject({
        enabled: z.boolean().default(true),
        file: z.string().min(1).default('audit.jsonl').describe('Relative to the config folder.'),
        maxBytesPerDay: sizeSchema()
          .default(256 * MEGABYTE)
          .describe("How much one key's runs may write to the log in a day. Past it, the key's commands are refused."),
      })
      .prefault({}),
  },
  addUp: ['exec.allow', 'exec.ask', 'exec.deny', 'exec.env.pass', 'exec.env.secret'],
  overrides: {
    AGENT_EXEC_TIMEOUT_MS: 'timeoutMs',
    AGENT_EXEC_KILL_GRACE_MS: 'killGraceMs',
    AGENT_EXEC_MAX_OUTPUT_BYTES: 'maxOutputBytes',
    AGENT_EXEC_MAX_STREAM_BYTES: 'maxStreamBytes',
    AGENT_EXEC_MAX_CONCURRENT_EXEC: 'maxConcurrentExec',
  },
  // Not `cwd`, which is a guard.
  nullable: [
    `authHook/${ENV_PLACES}`,
    `exec/(allow|${ENV_PLACES})`,
    `exec/(allow|ask|deny)(/\\d+)?/(description|examples(/match|/noMatch)?|cwdChoices|stdin|${ENV_PLACES})`,
  ],
} satisfies Section;

export type CoreSettings = SettingsOf<typeof CORE_SECTION> & SettingsOf<typeof WORKSPACES_SECTION>;
