import type { VNode } from 'preact';
import { foldByKind, kindOfWarning } from '../../base/log/fold-warnings.ts';
import type { RuleWarning } from '../../features/advice/lint.ts';
import { Badge, Card } from '../ui/layout.tsx';
import { Exact } from '../ui/text.tsx';
import { Warning } from './warning.tsx';

export function WarningsCard({ warnings }: { warnings: RuleWarning[] }): VNode {
  return (
    <Card title="Warnings" aside={<Badge tone="warn">{warnings.length}</Badge>}>
      <ul class="rows">
        {foldByKind(warnings, ({ warning }) => kindOfWarning(warning)).map(({ first, others }) => (
          <li key={first.rule + first.warning} class="advice">
            <WarnedRule warning={first} />
            {others.length > 0 && (
              <details class="more-warnings">
                <summary>And {others.length} more like it</summary>
                {others.map((other) => (
                  <WarnedRule key={other.rule + other.warning} warning={other} />
                ))}
              </details>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}

function WarnedRule({ warning }: { warning: RuleWarning }): VNode {
  return (
    <>
      <code>
        <Exact text={warning.rule} />
      </code>
      <Warning warning={warning} />
    </>
  );
}
