import type { VNode } from 'preact';
import type { PolicyReport } from '../../doors/console/shapes.ts';
import { useResource } from '../data/use-resource.ts';
import { NewKeyButton } from '../keys/new-key-button.tsx';
import { PageHead } from '../ui/layout.tsx';
import { Loaded } from '../ui/states.tsx';
import { CommandTest } from './command-test.tsx';
import { RefusalsCard } from './refusals-card.tsx';
import { RulesCard } from './rules-card.tsx';
import { WarningsCard } from './warnings-card.tsx';
import { WorkspacesCard } from './workspaces-card.tsx';

export function PolicyPage(): VNode {
  const report = useResource<PolicyReport>('/policy', ['settings']);
  return (
    <>
      <PageHead title="Policy" aside={<NewKeyButton />}>
        The rules in force. To change them, edit settings.json.
      </PageHead>
      <CommandTest />
      <Loaded from={report}>
        {({ groups, warnings, workspaces }) => (
          <div class="columns">
            <RulesCard groups={groups} />
            <div class="stack">
              {warnings.length > 0 && <WarningsCard warnings={warnings} />}
              {workspaces.length > 0 && <WorkspacesCard workspaces={workspaces} />}
              <RefusalsCard />
            </div>
          </div>
        )}
      </Loaded>
    </>
  );
}
