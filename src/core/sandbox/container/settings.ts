import * as z from 'zod';
import { nameSchema, wholeNumber } from '../../../base/config/value-schemas.ts';

const idSchema = wholeNumber(0, 2 ** 31 - 1);

export const containerSchema = z.strictObject({
  image: nameSchema.describe('The image, which must have been pulled'),
  runtime: z.enum(['podman', 'docker']).optional().describe('Default: Podman if it is installed, or else Docker'),
  uid: idSchema.optional().describe("The user inside. Default: the server's"),
  gid: idSchema.optional().describe("The group inside. Default: uid if that is given, or else the server's"),
  envFile: nameSchema.optional().describe('A file of variables for the container'),
});

export type ContainerSetting = z.output<typeof containerSchema>;
