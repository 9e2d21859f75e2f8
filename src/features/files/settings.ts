import * as z from 'zod';
import type { Section, SettingsOf } from '../../base/config/section.ts';
import { nameSchema, sizeSchema } from '../../base/config/value-schemas.ts';
import { WORKSPACE_NAME } from '../../core/workspace/settings.ts';

const entrySchema = z.strictObject({
  path: nameSchema.regex(/^(\/|~\/|~$)/, 'expected a path that starts with / or ~/').describe('The folder'),
  write: z.boolean().default(false).describe('true also lets keys write, edit and delete its files'),
});

export const FILES_SECTION = {
  shape: {
    files: z
      .record(
        z.string().regex(WORKSPACE_NAME, 'an area\'s name has up to 48 letters, digits, ".", "_" and "-"'),
        entrySchema,
      )
      .default({})
      .describe('Folders whose files keys may fetch. A narrowed key needs --files for each.'),
    maxFileBytes: sizeSchema()
      .default(2 ** 30)
      .describe('The largest file that a request may write.'),
  },
  nullable: ['files'],
} satisfies Section;

export type FileSettings = SettingsOf<typeof FILES_SECTION>;
