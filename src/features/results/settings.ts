import * as z from 'zod';
import type { Section, SettingsOf } from '../../base/config/section.ts';
import { DAY_MS } from '../../base/config/units.ts';
import { durationSchema, sizeSchema } from '../../base/config/value-schemas.ts';
import { keyListSchema } from '../../core/keys/key-list.ts';

const nodesSchema = z.strictObject({
  keepFor: durationSchema()
    .default(90 * DAY_MS)
    .describe('How long a node is kept. It stays longer while it has children.'),
  maxTotalBytes: sizeSchema()
    .default(2 ** 30)
    .describe('The room for all nodes and their index. When it is full, new nodes are refused.'),
  maxBytesPerKey: sizeSchema()
    .default(256 * 2 ** 20)
    .describe('How much of that room one key may take.'),
  offerTo: keyListSchema.describe('Keys that are told of results and may add nodes, whatever else they may do.'),
});

export const NODES_SECTION = { shape: { nodes: nodesSchema.prefault({}) } } satisfies Section;

export type NodeSettings = SettingsOf<typeof NODES_SECTION>;
