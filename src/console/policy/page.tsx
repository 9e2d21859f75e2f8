import type { VNode } from 'preact';
import type { PolicyReport } from '../../doors/console/shapes.ts';
import { useResource } from '../data/use-resource.ts';
import { Badge, Card, PageHead } from '../ui/layout.tsx';
import { Loaded } from '../ui/states.tsx';
import { Exact } from '../ui/text.tsx';
import { CommandTest } from './command-test.tsx';
import { RefusalsCard } from './refusals-card.tsx';
import { RulesCard } from './rules-card.tsx';
import { Warning } from './warning.tsx';
import { WorkspacesCard } from './workspaces-card.tsx';

export function PolicyPage(): VNode {
  const report = useResource<PolicyReport>('/policy', ['settings']);
  return (
    <>
      <PageHead title="Policy">The rules in force. To change them, edit settings.json.</PageHead>
      <CommandTest />
      <Loaded from={report}>
        {({ rules, warnings, workspaces }) => (
          <div class="columns">
            <RulesCard rules={rules} />
            <div class="stack">
              {warnings.length > 0 && (
                <Card title="Warnings" aside={<Badge tone="warn">{warnings.length}</Badge>}>
                  <ul class="rows">
                    {warnings.map((warning) => (
                      <li key={warning.rule + warning.warning} class="advice">
                        <code>
                          <Exact text={warning.rule} />
                        </code>
                        <Warning warning={warning} />
                      </li>
                    ))}
                  </ul>
                </Card>
              )}
              {workspaces.length > 0 && <WorkspacesCard workspaces={workspaces} />}
              <RefusalsCard />
            </div>
          </div>
        )}
      </Loaded>
    </>
  );
}
