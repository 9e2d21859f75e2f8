import * as z from 'zod';
import type { Section, SettingsOf } from '../../base/config/section.ts';
import { listOf } from '../../base/config/value-schemas.ts';

export const PLUGINS_SECTION = {
  shape: {
    plugins: z
      .strictObject({
        mode: z.enum(['auto', 'explicit']).default('auto').describe('"explicit" loads only the enabled plugins.'),
        enabled: listOf(z.string()).default([]),
        disabled: listOf(z.string()).default([]),
      })
      .prefault({}),
  },
  nullable: ['plugins/enabled'],
} satisfies Section;

export type PluginSettings = SettingsOf<typeof PLUGINS_SECTION>;
