import * as z from 'zod';
import {
  listOf,
  nameSchema as name,
  objectFaultOr,
  textWithoutNulSchema,
  wholeNumber,
} from '../../base/config/value-schemas.ts';
import { MAX_TIMER_MS } from '../../base/system/longest-timer.ts';
import { CONFINING_FIELDS } from '../sandbox/settings.ts';

export const envSettingSchema = z.strictObject({
  pass: listOf(name).optional().describe("Variables copied from the server's environment: names, or globs like AWS_*"),
  set: z
    .record(z.string().regex(/^[^=\0]+$/, 'a variable name must not be empty or hold "="'), textWithoutNulSchema)
    .optional()
    .describe('Variables set to fixed values'),
  secret: listOf(name).optional().describe('Variables that are passed too, and whose values are masked in all output'),
});

export const variableNameSchema = z
  .string()
  .regex(/^[A-Za-z_]\w{0,127}$/, "a variable's name has up to 128 letters, digits and _, and no digit first");

const ruleEnvSchema = envSettingSchema.extend({
  accept: listOf(variableNameSchema).optional().describe('Variables that a request may set, by their exact names'),
});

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
  cwdChoices: listOf(name).optional().describe('Globs of the folders that a request may ask for instead'),
  stdin: z.boolean().optional().describe('Whether it may get input: from a request, or as a later stage of a pipeline'),
  terminal: z.boolean().optional().describe('Whether a job may run on a terminal'),
  env: ruleEnvSchema.optional().describe('Further environment variables for the command'),
  timeoutMs: wholeNumber(1, MAX_TIMER_MS).optional().describe('The time limit for the command, in milliseconds'),
  ...CONFINING_FIELDS,
});

const askRuleObjectSchema = allowRuleObjectSchema.pick({
  rule: true,
  description: true,
  examples: true,
  cwd: true,
  env: true,
  sandbox: true,
  container: true,
  limits: true,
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
