import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RuleList } from '../../core/policy/syntax.ts';
import type { PolicyReport } from '../../doors/console/shapes.ts';
import type { ListedRule } from '../../features/advice/listing.ts';
import { Card, Choice } from '../ui/layout.tsx';
import { Empty } from '../ui/states.tsx';
import { Exact } from '../ui/text.tsx';

export function RulesCard({ rules }: Pick<PolicyReport, 'rules'>): VNode {
  const [list, setList] = useState<RuleList>('allow');
  const { allow, ask, deny } = rules;
  const options = { allow: `Allow · ${allow.length}`, ask: `Ask · ${ask.length}`, deny: `Deny · ${deny.length}` };
  return (
    <Card title="Rules" aside={<Choice label="List" options={options} value={list} onChange={setList} />}>
      <ul class="rows">
        {rules[list].map((rule) => (
          <RuleRow rule={rule} />
        ))}
      </ul>
      {rules[list].length === 0 && <Empty title={`No ${list} rules`} />}
    </Card>
  );
}

function RuleRow({ rule: { rule, sources, description, limits = {} } }: { rule: ListedRule }): VNode {
  return (
    <li class="spread">
      <div>
        <code>
          <Exact text={rule} />
        </code>
        {description && (
          <p class="note">
            <Exact text={description} />
          </p>
        )}
        {Object.entries(limits).map(([name, value]) => (
          <p key={name} class="note">
            {name}:{' '}
            <code>
              <Exact text={JSON.stringify(value)} />
            </code>
          </p>
        ))}
      </div>
      <span class="tag">
        <span class="unseen">From </span>
        {sources.join(', ')}
      </span>
    </li>
  );
}
