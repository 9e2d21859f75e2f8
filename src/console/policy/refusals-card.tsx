import type { VNode } from 'preact';
import type { Refusals } from '../../doors/console/shapes.ts';
import { useResource } from '../data/use-resource.ts';
import { Copyable } from '../ui/copyable.tsx';
import { Card } from '../ui/layout.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Command, Exact } from '../ui/text.tsx';
import { Warning } from './warning.tsx';

export function RefusalsCard(): VNode {
  const refusals = useResource<Refusals>('/policy/refusals', ['refusals', 'settings']);
  return (
    <Card title="Frequent refusals" aside={<span class="note">Last 7 days</span>}>
      <Loaded from={refusals}>
        {({ suggestions, more }) => (
          <>
            <ul class="rows">
              {suggestions.map(({ rule, count, examples, cwd, warnings }) => (
                <li key={rule} class="advice">
                  <p class="note">
                    Refused {count === 1 ? 'once' : `${count.toLocaleString()} times`}
                    {examples.length > 1 && examples[0] && (
                      <>
                        , such as <Command args={examples[0]} />
                      </>
                    )}
                    . The rule that would allow it:
                  </p>
                  <Copyable text={rule} />
                  {cwd && (
                    <p class="note">
                      Give it the folder of this program's other rules:{' '}
                      <code>
                        <Exact text={cwd} />
                      </code>
                    </p>
                  )}
                  {warnings.map((warning) => (
                    <Warning key={warning.warning} warning={warning} />
                  ))}
                </li>
              ))}
            </ul>
            {suggestions.length === 0 && <Empty title="No refusal that a new rule would help" />}
            {more > 0 && <p class="card-foot note">And {more} that were refused less often.</p>}
          </>
        )}
      </Loaded>
    </Card>
  );
}
