// What a hub tells its hosts of a key. The key itself never leaves the hub.

import * as z from 'zod';
import { BUILTIN_DENY_GROUPS } from '../../../core/policy/builtin-deny.ts';
import type { Topic } from '../link/link.ts';

export const MAX_TERMS_BYTES = 256 * 1024;
/** A key's guide compares each of its rules with the others, so a hub could stall a host with thousands. */
export const MAX_RULES = { allow: 256, deny: 1024 };

/** With `task`, it stands for the runs of the hub's tasks that the key with those digits has started. */
export const keyIdSchema = z.string().regex(/^(main|sha256|task):[0-9a-f]{12}$/);
const textsSchema = z.array(z.string().max(8192));

/** It is strict, since a term that a host does not know might be one that narrows the key. */
export const relayedKeySchema = z
  .strictObject({
    id: keyIdSchema,
    /** Left out for `API_KEY` and the hub's operator. */
    name: z
      .string()
      .regex(/^[A-Za-z0-9][\w.-]{0,63}$/)
      .optional(),
    allow: textsSchema.max(MAX_RULES.allow).optional(),
    tasks: z.array(z.string().max(200)).max(1000).optional(),
    files: textsSchema.optional(),
    expiresAt: z.number().optional(),
    deny: z
      .array(z.strictObject({ rule: z.string().max(8192), description: z.string().max(500).optional() }))
      .max(MAX_RULES.deny),
    builtinDeny: z.array(z.enum(BUILTIN_DENY_GROUPS)).max(BUILTIN_DENY_GROUPS.length),
  })
  .refine((key) => Buffer.byteLength(JSON.stringify(key)) <= MAX_TERMS_BYTES, 'the terms of the key are too large');

export type RelayedKey = z.output<typeof relayedKeySchema>;

/** A host asks. The answer is null if the key has ended, or does not reach that host. */
export const KEY_TERMS: Topic<{ id: string }, { key: RelayedKey | null }> = {
  name: 'key-terms',
  request: z.object({ id: keyIdSchema }),
  reply: z.object({ key: relayedKeySchema.nullable() }),
};

/** The hub says that what it told of its keys may be out of date. */
export const KEYS_CHANGED: Topic<object, object> = { name: 'keys-changed', request: z.object({}), reply: z.object({}) };
