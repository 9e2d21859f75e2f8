// What passes over the pairing port: JSON over HTTPS. A machine first fetches the authority's certificate from a
// server that it cannot yet trust. For every later step, the server must prove itself by that authority.

import { createHash } from 'node:crypto';
import * as z from 'zod';
import { grantSchema, pemSchema, publicKeySchema } from '../authority/grant.ts';
import { hostNameSchema, queuesSchema, tagsSchema } from '../names.ts';

export const MAX_MESSAGE_BYTES = 16 * 1024;

export interface Step<Request, Reply> {
  path: string;
  request: z.ZodType<Request>;
  reply: z.ZodType<Reply>;
}

const nothing = z.object({});
const hex = z.string().regex(/^[0-9a-f]{32,64}$/, 'it must be 32 to 64 hex digits');
const applicant = z.object({ name: hostNameSchema, publicKey: publicKeySchema });
const welcome = grantSchema.extend({
  servers: z
    .array(z.string().regex(/^[\w.:/[\]-]{1,300}$/))
    .min(1)
    .max(16),
  tags: tagsSchema,
  queues: queuesSchema.optional(),
});

export type Applicant = z.output<typeof applicant>;
export type Welcome = z.output<typeof welcome>;

export const AUTHORITY = step('/authority', nothing, z.object({ certificate: pemSchema }));
export const JOIN = step('/join', applicant.extend({ secret: hex }), welcome);
/** The machine has stored its certificate, so the hub need not wait for the join to be sent again. */
export const JOINED = step('/joined', applicant, nothing);

/** The machine sends the digest of its random part, and only then gets the hub's. */
export const COMMIT = step('/pair', applicant.extend({ commitment: hex }), z.object({ id: hex, nonce: hex }));
export const REVEAL = step('/pair/reveal', z.object({ id: hex, nonce: hex }), nothing);
/** The machine's operator has confirmed the digits. There is a welcome once the hub's has too. */
export const CONFIRM = step('/pair/confirm', z.object({ id: hex }), z.object({ welcome: welcome.optional() }));
export const CANCEL = step('/pair/cancel', z.object({ id: hex }), nothing);

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

interface Exchange extends Applicant {
  /** Of the authority, whose certificate holds the hub's public key. */
  fingerprint: string;
  hostNonce: string;
  hubNonce: string;
}

/** Someone in the middle changes a key on one side or the other, and cannot steer what the digits then are. */
export function digitsOf({ fingerprint, name, publicKey, hostNonce, hubNonce }: Exchange): string {
  const digest = sha256(JSON.stringify(['agent-exec pairing', fingerprint, name, publicKey, hostNonce, hubNonce]));
  return String(Number.parseInt(digest.slice(0, 12), 16) % 1_000_000).padStart(6, '0');
}

function step<Request, Reply>(
  path: string,
  request: z.ZodType<Request>,
  reply: z.ZodType<Reply>,
): Step<Request, Reply> {
  return { path, request, reply };
}
