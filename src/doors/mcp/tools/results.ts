// Loaded only for a key that has results.

import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { linesSchema } from '../../../features/files/schemas.ts';
import { idempotencyKeySchema } from '../../../features/jobs/schemas.ts';
import { MAX_FILTERS } from '../../../features/results/limits.ts';
import { defineTool, type Tool } from '../tool.ts';

const ACTIONS = ['get', 'read', 'tree', 'find', 'delete'] as const;

const whereSchema = z
  .record(z.string(), z.unknown())
  .refine((where) => Object.keys(where).length <= MAX_FILTERS, `expected at most ${MAX_FILTERS} filters`)
  .refine(
    (where) => Object.values(where).every((value) => value === null || typeof value !== 'object'),
    'expected a text, a number, a boolean or null for each filter, as in {"data.score__gt":5}',
  );

const readerSchema = z.strictObject({
  action: z.enum(ACTIONS),
  id: z.string().optional(),
  artifact: z.string().optional().describe('The name to read.'),
  lines: linesSchema.optional(),
  offset: z.int().min(0).optional(),
  encoding: z.enum(['utf8', 'base64']).optional(),
  where: whereSchema.optional().describe('To find: {"kind":"test","data.score__gt":5}'),
  sort: z.string().optional().describe('Such as -data.score'),
  cursor: z.string().optional(),
});

const authorSchema = readerSchema.extend({
  action: z.enum([...ACTIONS, 'add']),
  node: z.record(z.string(), z.unknown()).optional().describe('To add: {name, kind?, data?, parent?, job?, children?}'),
  idempotencyKey: idempotencyKeySchema.optional(),
});

export type ResultFields = z.output<typeof authorSchema>;

export function resultsTool(mayAdd: boolean): Tool {
  return defineTool({
    name: 'results',
    title: 'Results',
    description:
      "Unchanging nodes in trees, with data and a job's kept files (artifacts). delete takes all below a node too.",
    annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: false },
    input: mayAdd ? authorSchema : readerSchema,
    output: z.object({ next: z.string().optional() }),
    call: async (fields, call): Promise<CallToolResult> => (await import('./result-calls.ts')).act(fields, call),
  });
}
