import * as z from 'zod';
import { MAX_TOKEN_BYTES, MAX_USERNAME_BYTES } from '../../../core/gate/claim.ts';
import { serverStopping } from '../../../core/gate/refusals.ts';
import type { Origin } from '../../../core/gate/request.ts';
import type { FleetParts } from '../parts.ts';
import { HubKeys } from './hub-keys.ts';
import { relayedKeySchema } from './relayed-key.ts';

/** Who asked the hub, and how. */
export const relayedOriginSchema = z.object({
  key: relayedKeySchema,
  /** The hub's own, so that one id finds the request in both audit logs. */
  requestId: z.string().regex(/^\w{1,64}$/),
  sourceIp: z.string().max(64).optional(),
  endpoint: z.string().max(1024),
  claim: z
    .object({
      username: z.string().max(MAX_USERNAME_BYTES).optional(),
      token: z.string().max(MAX_TOKEN_BYTES).optional(),
    })
    .optional(),
});

export type RelayedOrigin = z.output<typeof relayedOriginSchema>;

/** Where a hub's request comes from, for this host's gate. It throws an `ApiError` if the key's terms are invalid. */
export function originFor({ keyring: { relay } }: Pick<FleetParts, 'keyring'>, sent: RelayedOrigin): Origin {
  if (!(relay instanceof HubKeys)) throw serverStopping();
  const { key, requestId, sourceIp, endpoint, claim } = sent;
  return { caller: relay.admit(key), requestId, sourceIp, authSource: 'hub', endpoint, claim };
}
