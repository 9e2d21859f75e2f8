import * as z from 'zod';
import { idempotencyKeySchema } from '../../../features/jobs/schemas.ts';
import { MAX_PAGE } from '../../../features/results/limits.ts';
import { nodeRequestSchema } from '../../../features/results/schemas.ts';
import { json, type Operation, payload } from './operation.ts';
import { echoedMemo } from './replies.ts';

const nodeSchema = z.object({
  id: z.string(),
  name: z.string(),
  path: z.string().describe('The names from the top of its tree down to its own, joined by "/".'),
  parent: z.string().nullable(),
  kind: z.string(),
  data: z.record(z.string(), z.unknown()),
  artifacts: z.array(z.object({ name: z.string(), size: z.int(), digest: z.string() })),
  job: z.string().nullable(),
  owner: z.string(),
  createdAt: z.iso.datetime(),
  shared: z.literal(true).optional().describe("It is the operator's, and every key may read it."),
  ...echoedMemo,
});

const treeSchema = nodeSchema.extend({
  get children(): z.ZodArray<z.ZodType> {
    return z.array(treeSchema);
  },
  truncated: z.literal(true).optional().describe('Some were left out. Find them with ?parent=.'),
});

const pageSchema = z.object({
  nodes: z.array(nodeSchema),
  count: z.int().describe('Of all pages.'),
  countCapped: z.literal(true).optional().describe('Counting stopped early, so there may be more.'),
  next: z.string().nullable().describe('The cursor of the next page.'),
  ...echoedMemo,
});

const searchSchema = z.object({
  parent: z.string().optional().describe('An id, or `null` for the tops of trees.'),
  name: z.string().optional(),
  path: z.string().optional(),
  kind: z.string().optional(),
  job: z.string().optional(),
  sort: z.string().optional().describe('A field, with `-` before it for the greatest first. Default: `-createdAt`.'),
  limit: z.int().min(1).max(MAX_PAGE).optional(),
  cursor: z.string().optional().describe('The `next` of the page before.'),
  count: z.literal('all').optional().describe('Count to the end.'),
});

const EXAMPLE = {
  id: 'node_5f2c9a41d07be863',
  name: 'unit',
  path: 'unit',
  parent: null,
  kind: 'test',
  data: { score: 7 },
  artifacts: [],
  job: null,
  owner: 'main',
  createdAt: '2026-01-31T12:00:00.000Z',
};

const ADDED = payload('AddedNode', nodeSchema.extend({ added: z.int().describe('How many nodes were added.') }), {
  ...EXAMPLE,
  added: 1,
});
const DELETED = payload(
  'DeletedNodes',
  z.object({ id: z.string(), deleted: z.int().describe('How many nodes went.'), ...echoedMemo }),
  { id: EXAMPLE.id, deleted: 1 },
);

export const NODE_OPERATIONS = {
  addNode: {
    details: 'A tree is added whole or not at all, and raises one node.created event.',
    headers: z.object({
      'Idempotency-Key': idempotencyKeySchema.optional().describe('For 24 hours, a repeat gives the same node.'),
    }),
    body: payload('NodeRequest', nodeRequestSchema, { name: 'unit', kind: 'test', data: { score: 7 } }),
    replies: { 201: json('The top node.', ADDED, { Location: "The node's path." }) },
    errors: [
      ...(['node_not_found', 'job_not_found', 'node_read_only', 'idempotency_key_reused'] as const),
      ...(['nodes_not_allowed', 'tree_too_deep', 'tree_too_large', 'data_too_large', 'node_quota_full'] as const),
    ],
  },
  findNodes: {
    details:
      'Any `data.<field>`, and `createdAt`, is a filter too. A filter may end in `__lt`, `__lte`, `__gt`, `__gte` or `__ne`, as in `data.score__gt=5`.',
    query: searchSchema,
    replies: { 200: json('A page.', payload('NodePage', pageSchema, { nodes: [EXAMPLE], count: 1, next: null })) },
    errors: ['invalid_filter'],
  },
  getNode: { replies: { 200: json('The node.', payload('Node', nodeSchema, EXAMPLE)) }, errors: ['node_not_found'] },
  getNodeTree: {
    replies: {
      200: json('The node, and those below it.', payload('NodeTree', treeSchema, { ...EXAMPLE, children: [] })),
    },
    errors: ['node_not_found'],
  },
  deleteNode: { replies: { 200: json('They are gone.', DELETED) }, errors: ['node_not_found', 'node_read_only'] },
} satisfies Record<string, Operation>;
