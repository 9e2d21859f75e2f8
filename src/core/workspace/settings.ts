import * as z from 'zod';
import type { Section } from '../../base/config/section.ts';
import { listOf, nameSchema } from '../../base/config/value-schemas.ts';
import { envSettingSchema } from '../policy/rule-schema.ts';
import { containerSchema } from '../sandbox/container/settings.ts';
import { networkSchema } from '../sandbox/network/settings.ts';
import { limitsSchema } from '../sandbox/settings.ts';

export const WORKSPACE_NAME = /^[A-Za-z0-9][\w.-]{0,47}$/;
export const WORKSPACE_NAME_FORM = 'a workspace\'s name has up to 48 letters, digits, ".", "_" and "-"';

/** Where the server happened to start must not decide what an agent gets. */
const fullPathSchema = nameSchema.regex(/^(\/|~\/|~$)/, 'expected a path that starts with / or ~/');

const guardedPathsSchema = listOf(
  nameSchema.regex(/^(?!!$)[^*?]*$/, 'expected the path of a file or a folder; patterns with * or ? do not work'),
).default([]);

export const workspaceSchema = z.strictObject({
  path: fullPathSchema.describe('The folder'),
  write: z.boolean().default(true).describe('false makes the whole folder read-only'),
  read: listOf(fullPathSchema).default([]).describe('Further folders that its commands may read'),
  readOnly: guardedPathsSchema.describe(
    'Paths in it that stay read-only, besides the defaults; "!path" lifts a default',
  ),
  hide: guardedPathsSchema.describe('Paths that cannot be read, besides the defaults; "!path" lifts a default'),
  network: networkSchema.default(false),
  env: envSettingSchema.default({}).describe('Variables that its commands get, beyond the basic ones'),
  limits: limitsSchema.optional().describe('What each command may use'),
  container: containerSchema.optional().describe('Confine its commands by containers of this image'),
});

export type WorkspaceSetting = z.output<typeof workspaceSchema>;

export const WORKSPACES_SECTION = {
  shape: {
    workspaces: z
      .record(z.string().regex(WORKSPACE_NAME, WORKSPACE_NAME_FORM), workspaceSchema)
      .default({})
      .describe('Folders in which a key that was made for one may do anything, and outside which it can do nothing.'),
  },
  nullable: ['workspaces', 'workspaces/[^/]+/env(/pass|/set)?'],
} satisfies Section;
