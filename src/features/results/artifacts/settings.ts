import * as z from 'zod';
import type { Section, SettingsOf } from '../../../base/config/section.ts';
import { DAY_MS } from '../../../base/config/units.ts';
import { durationSchema, sizeSchema } from '../../../base/config/value-schemas.ts';

const GIB = 2 ** 30;

const artifactsSchema = z.strictObject({
  keepFor: durationSchema()
    .default(30 * DAY_MS)
    .describe("How long a node's files are kept."),
  maxTotalBytes: sizeSchema()
    .default(10 * GIB)
    .describe('The room for all artifacts. When it is full, new ones are refused.'),
  maxBytesPerKey: sizeSchema()
    .default(5 * GIB)
    .describe('How much of that room one key may take.'),
  maxBytesPerJob: sizeSchema().default(GIB).describe("The most that one job's artifacts may take."),
});

export const ARTIFACTS_SECTION = { shape: { artifacts: artifactsSchema.prefault({}) } } satisfies Section;

export type ArtifactSettings = SettingsOf<typeof ARTIFACTS_SECTION>;
