import type { Membership } from '../../features/fleet/host/membership.ts';
import { parsePlace } from '../../features/fleet/joining/address.ts';

/** Where a host's hub is. The operator's own NATS servers may be somewhere else. */
export function hubPlaceOf({ servers, joinedThrough = '' }: Membership): string {
  const hub = parsePlace(joinedThrough)?.address;
  const isElsewhere = hub !== undefined && servers.some((server) => parsePlace(server)?.address !== hub);
  return isElsewhere ? `${hub}, with NATS at ${servers.join(', ')}` : servers.join(', ');
}
