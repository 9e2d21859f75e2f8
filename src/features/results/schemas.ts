import * as z from 'zod';
import { memoSchema } from '../../core/gate/command-schema.ts';
import { MAX_NAME_LENGTH } from './limits.ts';

const NAME_RULE = `must have 1 to ${MAX_NAME_LENGTH} characters, and no "/" or control character`;
const KIND_RULE = 'must have 1 to 64 letters, digits, "_", "." or "-"';

/** Each of its `children` is checked by itself, so that a deep tree is refused before it is read to its end. */
export const childRequestSchema = z.strictObject({
  name: z
    .string()
    .min(1, NAME_RULE)
    .max(MAX_NAME_LENGTH, NAME_RULE)
    .refine((name) => !/[/\p{Cc}\p{Cs}]/u.test(name), NAME_RULE)
    .describe('It need not be unique, and has no "/".'),
  kind: z
    .string()
    .regex(/^[\w.-]{1,64}$/, KIND_RULE)
    .optional()
    .describe('A word of your choice, such as "build". Default: "node".'),
  data: z.record(z.string(), z.unknown()).optional().describe('Any JSON object. Its values can be searched.'),
  job: z.string().optional().describe('The id of a job of yours.'),
  children: z.array(z.unknown()).optional().describe('Nodes below it, each with name, kind, data, job and children.'),
});

export const nodeRequestSchema = childRequestSchema.extend({
  parent: z.string().optional().describe('The id of a node of yours, to add below it.'),
  shared: z.boolean().optional().describe('For the operator: every key may read this tree.'),
  memo: memoSchema.optional(),
});
