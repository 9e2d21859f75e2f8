import type { VNode } from 'preact';
import type { ApprovalRequest } from '../../features/jobs/approvals.ts';
import { useResource } from '../data/use-resource.ts';
import { PageHead } from '../ui/layout.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { HostRequestCards } from './host-requests.tsx';
import { RequestCard } from './request-card.tsx';
import { StandingApprovalList } from './standing-approvals.tsx';

/** `onHosts` is how many requests wait on this hub's hosts. */
export function ApprovalsPage({ onHosts }: { onHosts: number }): VNode {
  const requests = useResource<{ approvals: ApprovalRequest[] }>('/approvals', ['approvals']);
  return (
    <>
      <PageHead title="Approvals">What you approve runs exactly as it is shown.</PageHead>
      <Loaded from={requests}>
        {({ approvals }) =>
          approvals.length + onHosts > 0 ? (
            <>
              {approvals.map((request, place) => (
                <RequestCard key={request.id} request={request} place={place} />
              ))}
              {onHosts > 0 && <HostRequestCards ownCount={approvals.length} />}
            </>
          ) : (
            <div class="card">
              <Empty icon="approvals" title="Nothing needs your approval">
                A command that matches an ask rule appears here as soon as an agent sends it.
              </Empty>
            </div>
          )
        }
      </Loaded>
      <StandingApprovalList />
    </>
  );
}
