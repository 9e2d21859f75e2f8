import * as z from 'zod';
import { wholeNumber } from '../../../base/config/value-schemas.ts';
import { MAX_TIMER_MS } from '../../../base/system/longest-timer.ts';

const text = z.string().trim().min(1);
const optionList = text.transform((list) => list.split(', '));
const variables = z.record(text, z.string());

const ruleSchema = z.strictObject({
  rule: text,
  description: text,
  options: optionList.optional(),
  paths: z.array(text).optional(),
  stdin: z.boolean().optional(),
  timeoutMs: wholeNumber(1, MAX_TIMER_MS).optional(),
  examples: z.strictObject({ match: z.array(text).min(1), noMatch: z.array(text).optional() }).optional(),
});

export const curatedKitSchema = z.strictObject({
  kind: z.literal('curated'),
  description: text.max(1024),
  /** What the operator should know that the kit gives away. */
  notice: text,
  guide: z.array(text),
  folder: z
    .strictObject({ holds: text.optional(), variable: text.optional(), isArea: z.boolean().optional() })
    .optional(),
  /** Changes nothing, but agents put it after the program's name out of habit. */
  idleOption: text.optional(),
  env: variables.optional(),
  gitConfig: variables.optional(),
  optionSets: z.record(text, optionList).default({}),
  allow: z.array(ruleSchema).min(1),
  ask: z.array(ruleSchema).default([]),
});

export type CuratedKit = z.output<typeof curatedKitSchema> & { name: string };
export type KitRule = z.output<typeof ruleSchema>;
