import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RuleList } from '../../core/policy/syntax.ts';
import type { PolicyReport } from '../../doors/console/shapes.ts';
import type { GroupedRule } from '../../features/advice/rule-groups.ts';
import { Badge, Card, Choice } from '../ui/layout.tsx';
import { Empty } from '../ui/states.tsx';
import { counted, Exact } from '../ui/text.tsx';
import { LimitChips } from './limit-chips.tsx';

export function RulesCard({ groups }: Pick<PolicyReport, 'groups'>): VNode {
  const [list, setList] = useState<RuleList>('allow');
  const count = (name: RuleList): number =>
    groups.flatMap(({ rules }) => rules).filter((rule) => rule.list === name).length;
  const options = { allow: `Allow · ${count('allow')}`, ask: `Ask · ${count('ask')}`, deny: `Deny · ${count('deny')}` };
  return (
    <Card title="Rules" aside={<Choice label="List" options={options} value={list} onChange={setList} />}>
      {groups.map(({ kind, name, summary, rules: all }) => {
        const rules = all.filter((rule) => rule.list === list);
        if (rules.length === 0) return null;
        const key = `${list} ${kind} ${name}`;
        if (kind !== 'kit') return <Rules key={key} rules={rules} withSources />;
        const inShort = list === 'allow' ? summary : rules.map(({ rule }) => rule);
        return <Kit key={key} name={name} summary={inShort.join(' · ')} rules={rules} />;
      })}
      {count(list) === 0 && <Empty title={`No ${list} rules`} />}
    </Card>
  );
}

/** A rule with a warning is never folded away. */
function Kit({ name, summary, rules }: { name: string; summary: string; rules: GroupedRule[] }): VNode {
  const warned = rules.filter(({ warnings }) => warnings.length > 0);
  return (
    <div class="kit">
      <details>
        <summary>
          <strong>
            <Exact text={name} />
          </strong>{' '}
          <span class="note">{counted(rules.length, 'rule')}</span>
          <span class="note in-short">
            <Exact text={summary} />
          </span>
        </summary>
        <Rules rules={rules} />
      </details>
      {warned.length > 0 && <Rules rules={warned.map((rule) => ({ ...rule, description: undefined, limits: {} }))} />}
    </div>
  );
}

function Rules({ rules, withSources }: { rules: GroupedRule[]; withSources?: boolean }): VNode {
  return (
    <ul class="rows rules">
      {rules.map(({ rule, sources, description, limits, warnings }) => (
        <li>
          <div class="spread">
            <p>
              <code>
                <Exact text={rule} />
              </code>
            </p>
            {withSources && (
              <span class="tag">
                <span class="unseen">From </span>
                {sources.join(', ')}
              </span>
            )}
            {warnings.length > 0 && <Badge tone="warn">Warning</Badge>}
          </div>
          {description && (
            <p class="note">
              <Exact text={description} />
            </p>
          )}
          {limits && <LimitChips limits={limits} />}
        </li>
      ))}
    </ul>
  );
}
