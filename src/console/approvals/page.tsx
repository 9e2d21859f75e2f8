import type { VNode } from 'preact';
import type { ApprovalRequest } from '../../features/jobs/approvals.ts';
import { useResource } from '../data/use-resource.ts';
import { PageHead } from '../ui/layout.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { RequestCard } from './request-card.tsx';
import { StandingApprovalList } from './standing-approvals.tsx';

export function ApprovalsPage(): VNode {
  const requests = useResource<{ approvals: ApprovalRequest[] }>('/approvals', ['approvals']);
  return (
    <>
      <PageHead title="Approvals">What you approve runs exactly as it is shown.</PageHead>
      <Loaded from={requests}>
        {({ approvals }) =>
          approvals.length ? (
            approvals.map((request, place) => <RequestCard key={request.id} request={request} place={place} />)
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
