import type { VNode } from 'preact';
import type { PolicyReport } from '../../doors/console/shapes.ts';
import { workspaceFacts } from '../../features/advice/workspace-summary.ts';
import { Card, Facts } from '../ui/layout.tsx';
import { Exact } from '../ui/text.tsx';

export function WorkspacesCard({ workspaces }: Pick<PolicyReport, 'workspaces'>): VNode {
  return (
    <Card title="Workspaces" aside={<span class="note">Their keys need no allow rule</span>}>
      <ul class="rows">
        {workspaces.map((workspace) => {
          const facts = workspaceFacts(workspace).map(([label, text]) => [label, <Exact key={label} text={text} />]);
          return (
            <li key={workspace.name}>
              <h3>{workspace.name}</h3>
              <Facts facts={Object.fromEntries(facts)} />
            </li>
          );
        })}
      </ul>
    </Card>
  );
}
