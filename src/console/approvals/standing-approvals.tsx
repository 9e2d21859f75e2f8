import type { VNode } from 'preact';
import type { StandingApproval } from '../../features/jobs/standing-approvals.ts';
import { useServices } from '../data/services.ts';
import { useAction } from '../data/use-action.ts';
import { useResource } from '../data/use-resource.ts';
import { Card } from '../ui/layout.tsx';
import { Failure } from '../ui/states.tsx';
import { Command, Exact } from '../ui/text.tsx';
import { When } from '../ui/time.tsx';

/** What was approved with "always", and the way to take that back. */
export function StandingApprovalList(): VNode | null {
  const { client, say } = useServices();
  const standingApprovals = useResource<{ granted: StandingApproval[] }>('/grants', ['approvals']);
  const action = useAction();
  if (!standingApprovals.data?.granted.length) return null;

  async function forget(id: string): Promise<void> {
    await client.fetch(`/grants/${id}`, { method: 'DELETE' });
    standingApprovals.reload();
    say('You will be asked again');
  }
  return (
    <Card title="Always approved">
      <Failure error={action.error} />
      <ul class="rows">
        {standingApprovals.data.granted.map(({ id, args, key, cwd, task, grantedAt }) => (
          <li key={id} class="spread">
            <div>
              <Command args={args} />
              <p class="note">
                {task && `task ${task} · `}
                {key ?? 'API_KEY'} · <Exact text={cwd} /> · <When time={grantedAt} />
              </p>
            </div>
            <button type="button" onClick={() => action.run(() => forget(id))}>
              Ask again
            </button>
          </li>
        ))}
      </ul>
    </Card>
  );
}
