import * as z from 'zod';
import { nameSchema, wholeNumber } from '../../../base/config/value-schemas.ts';

const idSchema = wholeNumber(0, 2 ** 31 - 1);
const imageSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w.:/@+-]{0,511}$/, 'expected the name of an image, such as node:22');

export const containerSchema = z.strictObject({
  image: imageSchema.describe('The image, which must have been pulled'),
  runtime: z.enum(['podman', 'docker']).optional().describe('Default: Podman if it is installed, or else Docker'),
  uid: idSchema.optional().describe("The user inside. Default: the server's"),
  gid: idSchema.optional().describe("The group inside. Default: uid if that is given, or else the server's"),
  envFile: nameSchema.optional().describe('A file of variables for it. A relative path starts at the config folder'),
});

export type ContainerSetting = z.output<typeof containerSchema>;
