import * as z from 'zod';

export const EXEC_GUIDE = '/api/exec/SKILL.md';
export const MAX_ARGUMENTS = 4096;
/** Linux refuses an argument of this size. */
const ARGUMENT_BYTES_LIMIT = 128 * 1024;
export const MAX_MEMO_BYTES = 4096;

const NOT_STRINGS = 'args must be an array of strings';
export const NO_SHELL =
  'There is no shell, so no pipes, redirects or chains. Send one program at a time, each argument as its own string.';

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
  .describe('The program, then each argument as its own string. There is no shell.');

export const memoSchema = z
  .string('memo must be a string')
  .refine((memo) => Buffer.byteLength(memo) <= MAX_MEMO_BYTES, `memo can hold at most ${MAX_MEMO_BYTES} bytes`)
  .describe('A note on why, for the audit log. It changes nothing.');

export const execRequestSchema = z.strictObject({ args: argsSchema, memo: memoSchema.nullish() });
