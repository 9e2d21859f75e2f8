import * as z from 'zod';
import { wholeNumber } from '../../base/config/value-schemas.ts';
import { variableNameSchema } from '../policy/rule-schema.ts';
import { MAX_PREVIEW_BYTES } from './preview-size.ts';

export { MAX_PREVIEW_BYTES };

export const EXEC_GUIDE = '/api/exec/SKILL.md';
export const MAX_ARGUMENTS = 4096;
/** Linux refuses an argument of this size. */
const ARGUMENT_BYTES_LIMIT = 128 * 1024;
export const MAX_MEMO_BYTES = 4096;
export const MAX_STAGES = 8;
export const MAX_VARIABLES = 64;
export const MAX_VARIABLE_BYTES = 32 * 1024;

const NOT_STRINGS = 'args must be an array of strings';
const NOT_STAGES = 'expected a list of commands, such as [["sort"],["uniq","-c"]]';

const argumentSchema = z
  .string(NOT_STRINGS)
  .refine((word) => !word.includes('\0'), 'an argument cannot hold a NUL character')
  .refine((word) => word.isWellFormed(), 'an argument cannot hold half of a surrogate pair')
  .refine((word) => Buffer.byteLength(word) < ARGUMENT_BYTES_LIMIT, 'an argument must be smaller than 128 KiB');

export const argsSchema = z
  .array(argumentSchema, 'args array is required')
  .min(1, 'args array is required')
  .max(MAX_ARGUMENTS, `args can hold at most ${MAX_ARGUMENTS} arguments`)
  .refine((args) => args[0]?.trim() !== '', 'command name cannot be empty')
  .describe('The program, then each argument as its own string, which nothing splits or expands.');

export const memoSchema = z
  .string('memo must be a string')
  .refine((memo) => Buffer.byteLength(memo) <= MAX_MEMO_BYTES, `memo can hold at most ${MAX_MEMO_BYTES} bytes`)
  .describe('A note on why, for the audit log. It changes nothing.');

const pipeSchema = z
  .array(z.array(z.string(), NOT_STAGES).pipe(argsSchema), NOT_STAGES)
  .max(MAX_STAGES - 1, `a pipeline has at most ${MAX_STAGES} stages, with that in args`)
  .transform((stages) => (stages.length > 0 ? stages : undefined))
  .describe('Further commands, each reading the output of the one before: [["sort"],["uniq","-c"]].');

const variableValueSchema = z
  .string()
  .refine((value) => !value.includes('\0') && value.isWellFormed(), 'a value cannot hold a NUL or half of a character')
  .refine((value) => Buffer.byteLength(value) <= MAX_VARIABLE_BYTES, `a value has at most ${MAX_VARIABLE_BYTES} bytes`);

const envSchema = z
  .record(variableNameSchema, variableValueSchema, {
    error: ({ code }) => (code === 'invalid_type' ? 'expected an object, such as {"CI":"1"}' : undefined),
  })
  .refine((env) => Object.keys(env).length <= MAX_VARIABLES, `at most ${MAX_VARIABLES} variables`)
  .transform((env) => (Object.keys(env).length > 0 ? env : undefined))
  .describe('Variables to set, where that is permitted.');

export const maxBytesSchema = wholeNumber(0, Number.MAX_SAFE_INTEGER).transform((bytes) =>
  Math.min(bytes, MAX_PREVIEW_BYTES),
);

/** What every door takes. */
export const execRequestSchema = z.strictObject({
  args: argsSchema,
  memo: memoSchema.nullish(),
  cwd: z
    .string()
    .regex(/^[^\0]*$/, 'it cannot hold a NUL character')
    .min(1)
    .max(4096)
    .optional()
    .describe('The folder to run in, where there is a choice.'),
  stdin: z.string().optional().describe('Input, where that is permitted.'),
  env: envSchema.optional(),
  pipe: pipeSchema.optional(),
  maxBytes: maxBytesSchema.optional().describe('Give only the head and tail of each stream, within this size.'),
});
