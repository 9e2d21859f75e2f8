import type { VNode } from 'preact';
import type { HostRequests } from '../../doors/console/fleet-shapes.ts';
import { useResource } from '../data/use-resource.ts';
import { Loaded } from '../ui/states.tsx';
import { RequestCard } from './request-card.tsx';

/** What waits on the hosts that let this hub answer. It comes after `ownCount` requests of the hub's own. */
export function HostRequestCards({ ownCount }: { ownCount: number }): VNode {
  const waiting = useResource<HostRequests>('/fleet/requests', ['host-requests']);
  return (
    <Loaded from={waiting}>
      {({ requests, more }) => (
        <>
          {requests.map((request, place) => (
            <RequestCard key={request.id} request={request} place={ownCount + place} />
          ))}
          {more > 0 && (
            <p class="note">Another {more.toLocaleString()} wait on hosts, and appear as you answer these.</p>
          )}
        </>
      )}
    </Loaded>
  );
}
