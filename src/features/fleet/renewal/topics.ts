import * as z from 'zod';
import { type Grant, grantSchema, pemSchema, publicKeySchema } from '../authority/grant.ts';
import type { Topic } from '../link/link.ts';

/** A host shows the certificate that it has stored. The hub says whom to trust, and by its own clock when to renew. */
export const STANDING: Topic<{ certificate: string }, { trusted: string; renewInMs: number }> = {
  name: 'standing',
  request: z.object({ certificate: pemSchema }),
  reply: z.object({ trusted: pemSchema, renewInMs: z.number() }),
};

export const RENEW: Topic<{ publicKey: string }, Grant> = {
  name: 'renew',
  request: z.object({ publicKey: publicKeySchema }),
  reply: grantSchema,
};

/** The hub has a host ask for its standing now, since the authority has changed. */
export const CHECK_STANDING: Topic<object, object> = {
  name: 'check-standing',
  request: z.object({}),
  reply: z.object({}),
};
