import * as z from 'zod';
import { listOf, wholeNumber } from '../../base/config/value-schemas.ts';
import { MAX_TIMER_MS } from '../../base/system/longest-timer.ts';

/** A union reports only that nothing fits. For an object, say which field is at fault. */
function objectFaultOr(expected: string): z.core.$ZodErrorMap<z.core.$ZodIssueInvalidUnion> {
  return (issue) => {
    const fault = issue.errors.at(-1)?.[0];
    if (!fault || (fault.code === 'invalid_type' && fault.path.length === 0)) return `expected ${expected}`;
    return fault.path.length > 0 ? `${fault.path.join('.')}: ${fault.message}` : fault.message;
  };
}

const textWithoutNul = z.string().refine((text) => !text.includes('\0'), 'must not hold a NUL character');
const name = textWithoutNul.min(1, 'must not be empty');

export const envSettingSchema = z.strictObject({
  pass: listOf(name).optional().describe("Variables copied from the server's environment: names, or globs like AWS_*"),
  set: z
    .record(z.string().regex(/^[^=\0]+$/, 'a variable name must not be empty or hold "="'), textWithoutNul)
    .optional()
    .describe('Variables set to fixed values'),
});

export const sandboxSchema = z.union(
  [
    z.boolean(),
    z.strictObject({
      read: listOf(name).optional().describe('Further folders that the command may read'),
      write: listOf(name).optional().describe('Folders that the command may write'),
      network: z.boolean().optional().describe('Whether the command may use the network'),
    }),
  ],
  { error: objectFaultOr('true, false or an object with "read", "write" or "network"') },
);

const commonFields = {
  rule: z.string().describe('The rule: words, words with *, or a /regex/'),
  description: z.string().optional().describe('Shown to agents. On a deny rule, the reason for the refusal'),
  examples: z
    .strictObject({
      match: listOf(z.string()).optional().describe('Command lines that the rule must match'),
      noMatch: listOf(z.string()).optional().describe('Command lines that the rule must not match'),
    })
    .optional()
    .describe('Checked at load: an example that comes out wrong makes the settings invalid'),
};

const allowRuleObjectSchema = z.strictObject({
  ...commonFields,
  options: listOf(name).optional().describe('Options that the last * may take: "-q", "-n *", "--file=<path>"'),
  paths: listOf(name).optional().describe('Globs that every other argument of the last * must resolve into'),
  cwd: name.optional().describe('The folder in which the command runs'),
  cwdChoices: listOf(name).optional().describe('Globs of the folders that a job may ask for instead'),
  stdin: z.boolean().optional().describe('Whether a job may send input'),
  env: envSettingSchema.optional().describe('Further environment variables for the command'),
  timeoutMs: wholeNumber(1, MAX_TIMER_MS).optional().describe('The time limit for the command, in milliseconds'),
  sandbox: sandboxSchema.optional().describe('Whether the command runs in a sandbox, and what it may reach there'),
});

const askRuleObjectSchema = allowRuleObjectSchema.pick({
  rule: true,
  description: true,
  examples: true,
  cwd: true,
  env: true,
  sandbox: true,
});

const ruleError = objectFaultOr('a rule as a string, or an object with "rule"');

export const allowRuleSchema = z
  .union([z.string(), allowRuleObjectSchema], { error: ruleError })
  .describe('A command that may run, matched word by word');

export const askRuleSchema = z
  .union([z.string(), askRuleObjectSchema], { error: ruleError })
  .describe('A command that waits for approval, matched against the whole command line');

export const guardRuleSchema = z
  .union([z.string(), z.strictObject(commonFields)], { error: ruleError })
  .describe('A pattern matched against the whole command line');

export type AllowRuleInput = z.output<typeof allowRuleSchema>;
export type AllowRuleDetails = z.output<typeof allowRuleObjectSchema>;
export type AskRuleInput = z.output<typeof askRuleSchema>;
export type GuardRuleInput = z.output<typeof guardRuleSchema>;
export type EnvSetting = z.output<typeof envSettingSchema>;
export type SandboxSetting = z.output<typeof sandboxSchema>;
