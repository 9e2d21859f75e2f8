import { randomBytes } from 'node:crypto';
import * as z from 'zod';

export const FLEET_GUIDE = '/skills/fleet/SKILL.md';
const MAX_TAGS = 32;
const MAX_QUEUES_OF_HOST = 8;
const TAG_PART = '[A-Za-z0-9][\\w.-]{0,62}';

/** One label of a DNS name, so it is safe in a certificate, a subject, a path and the broker's configuration. */
export const hostNameSchema = z
  .string()
  .regex(/^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/, 'a host name has up to 63 small letters, digits and inner "-"');

export const tagPartSchema = z
  .string()
  .regex(new RegExp(`^${TAG_PART}$`), 'the name and the value of a tag each have up to 63 letters, digits and _ . -');

export const tagsSchema = z
  .record(tagPartSchema, tagPartSchema)
  .refine((tags) => Object.keys(tags).length <= MAX_TAGS, `a host has at most ${MAX_TAGS} tags`);

export type Tags = z.output<typeof tagsSchema>;

export function tagWords(tags: Tags): string[] {
  return Object.entries(tags).map(([name, value]) => `${name}=${value}`);
}

/** Safe in a subject, a path and the broker's configuration. */
export const queueNameSchema = z
  .string()
  .regex(
    /^[a-z0-9][a-z0-9_-]{0,31}$/,
    'a queue name has up to 32 small letters, digits, "_" and "-", and starts with a letter or a digit',
  );

export const queuesSchema = z
  .array(queueNameSchema)
  .transform((queues) => [...new Set(queues)].sort())
  .refine((queues) => queues.length <= MAX_QUEUES_OF_HOST, `a host is in at most ${MAX_QUEUES_OF_HOST} queues`);

/** For the audit log, beside the words of tags. */
export function queueWords(queues: readonly string[] = []): string[] {
  return queues.map((queue) => `queue:${queue}`);
}

/** The names in the hub's own certificates. A host checks the broker by this name, whatever address it dials. */
export const HUB_IDENTITY = 'hub.aexec.internal';
export const BROKER_IDENTITY = 'broker.aexec.internal';
export const PAIRING_IDENTITY = 'pairing.aexec.internal';

/** The name in a host's certificate. With `joinId` in it, a revoked host cannot pass as a later one of its name. */
export function identityOf({ name, joinId }: { name: string; joinId: string }): string {
  return `${name}.${joinId}.host.aexec.internal`;
}

export function newJoinId(): string {
  return randomBytes(6).toString('hex');
}
