import { basename } from 'node:path';
import * as z from 'zod';
import { parseObject } from '../../../base/config/json-object.ts';
import { SandboxError } from '../confiner.ts';
import { ask, type Client } from './client.ts';
import { unreachable } from './runtime.ts';

export interface Image {
  /** Containers are made from this, so no name can lead to another image or a registry. */
  id: string;
  /** Its own variables, as `NAME=value`. */
  variables: readonly string[];
}

const imageInfo = z.object({
  Id: z.string().regex(/^(sha256:)?[0-9a-f]{64}$/),
  Config: z.object({ Env: z.array(z.string()).nullish() }).nullish(),
});

export async function findImage(client: Client, name: string): Promise<Image> {
  const format = '--format={"Id":"{{.ID}}","Config":{{json .Config}}}';
  const { output, fault } = await ask(client, ['image', 'inspect', format, '--', name]);
  if (fault) throw isAboutMissingImage(fault) ? missingImage(client, name) : unreachable(client, fault);
  const { data } = imageInfo.safeParse(parseObject(output));
  if (!data) throw new SandboxError(`what ${client.file} tells of the image ${name} cannot be read`);
  return { id: data.Id, variables: data.Config?.Env ?? [] };
}

export function isAboutMissingImage(fault: string): boolean {
  return /no such image|image not known|failed to find image|invalid reference format/i.test(fault);
}

export function missingImage({ file }: Client, name: string): SandboxError {
  return new SandboxError(`the image ${name} is not on this machine; get it with: ${basename(file)} pull ${name}`);
}
