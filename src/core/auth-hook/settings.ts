import * as z from 'zod';
import { durationSchema, textWithoutNulSchema } from '../../base/config/value-schemas.ts';
import { envSettingSchema } from '../policy/rule-schema.ts';

const MOST_ARGS = 100;
const LONGEST_TIMEOUT_MS = 60_000;

export const authHookSchema = z.strictObject({
  args: z
    .array(textWithoutNulSchema, 'expected a list, such as ["node", "auth-hook.mjs"]')
    .max(MOST_ARGS, `expected at most ${MOST_ARGS} words`)
    .refine(([program]) => Boolean(program), 'expected a program and its arguments')
    .describe('The program and its arguments. It runs in the config folder, with no shell.'),
  timeoutMs: durationSchema(1, LONGEST_TIMEOUT_MS).default(5000).describe('How long it may take to answer.'),
  env: envSettingSchema.optional().describe('Variables that it gets, beyond the basic ones.'),
});

export type AuthHookSetting = z.output<typeof authHookSchema>;
