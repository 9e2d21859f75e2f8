// How the settings say that a command is confined: on a rule, a task or a workspace.

import * as z from 'zod';
import {
  durationSchema,
  listOf,
  nameSchema,
  objectFaultOr,
  sizeSchema,
  wholeNumber,
} from '../../base/config/value-schemas.ts';
import { containerSchema } from './container/settings.ts';
import { networkSchema } from './network/settings.ts';

export const limitsSchema = z.strictObject({
  // With less, every command dies without a word.
  memory: sizeSchema()
    .refine((bytes) => bytes >= 2 ** 20, 'expected at least 1mb; a bare number means bytes, so add a unit, as in "2gb"')
    .optional()
    .describe('The most memory, such as "2gb"'),
  cpuTime: durationSchema(1000).optional().describe('The most processor time, such as "10m"'),
  fileSize: sizeSchema().optional().describe('The largest file that may be written, such as "1gb"'),
  processes: wholeNumber(1, 4_194_304).optional().describe('The most processes and threads at once'),
});

export const sandboxDetailsSchema = z.strictObject({
  read: listOf(nameSchema).optional().describe('Further folders that the command may read'),
  write: listOf(nameSchema).optional().describe('Folders that the command may write'),
  readOnly: listOf(nameSchema).optional().describe('Files and folders that stay read-only inside those'),
  hide: listOf(nameSchema).optional().describe('Files and folders that the command may not read'),
  network: networkSchema.optional(),
  limits: limitsSchema.optional().describe('What the command may use'),
});

export const sandboxSchema = z.union([z.boolean(), sandboxDetailsSchema], {
  error: objectFaultOr('true, false or an object with "read", "write" or "network"'),
});

/** The fields that a rule and a task have alike. */
export const CONFINING_FIELDS = {
  sandbox: sandboxSchema.optional().describe('Whether the command runs in a sandbox, and what it may reach there'),
  container: containerSchema.optional().describe('Confine the command by a container of this image'),
  limits: limitsSchema.optional().describe('What the command may use, with or without a sandbox'),
};

export type Limits = z.output<typeof limitsSchema>;
export type SandboxDetails = z.output<typeof sandboxDetailsSchema>;
export type SandboxSetting = z.output<typeof sandboxSchema>;
export type ConfiningFields = z.output<z.ZodObject<typeof CONFINING_FIELDS>>;
