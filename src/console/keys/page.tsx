import type { VNode } from 'preact';
import type { KeyReport } from '../../doors/console/shapes.ts';
import { runsLink } from '../data/route.ts';
import { useResource } from '../data/use-resource.ts';
import { Copyable } from '../ui/copyable.tsx';
import { Card, Facts, PageHead } from '../ui/layout.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { KeyRow, whenOrNever } from './key-row.tsx';
import { NewKeyButton } from './new-key-button.tsx';

export function KeysPage({ cli, isHub }: { cli: string; isHub: boolean }): VNode {
  const report = useResource<KeyReport>('/keys', ['keys']);
  return (
    <>
      <PageHead title="Keys" aside={<NewKeyButton onMade={report.reload} />}>
        Who can send commands. No key opens this console.
      </PageHead>
      <Loaded from={report}>
        {({ main, keys }) => (
          <>
            <Card title="Named keys">
              <ul class="rows keys">
                {keys.map((key) => (
                  <KeyRow key={key.keyId} summary={key} />
                ))}
              </ul>
              {keys.length === 0 && (
                <Empty icon="keys" title="No named keys yet">
                  Give each agent its own, so that you can tell them apart and revoke one.
                </Empty>
              )}
              <div class="card-foot hint">
                <span class="note">To make one in a terminal</span>
                <Copyable text={`${cli} key create <name>`} />
              </div>
            </Card>
            <Card title="Main key">
              <ul class="rows keys">
                <li>
                  <div>
                    <h3>
                      <a href={runsLink({ key: 'main' })}>API_KEY</a>
                    </h3>
                    <p class="note">All that the machine allows</p>
                    {isHub && <p class="note">Also on every host</p>}
                  </div>
                  <Facts facts={{ 'Last used': whenOrNever(main.lastUsedAt), Expires: 'Never' }} />
                </li>
              </ul>
              <div class="card-foot hint">
                <span class="note">To replace it</span>
                <Copyable text={`${cli} key rotate`} />
              </div>
            </Card>
          </>
        )}
      </Loaded>
    </>
  );
}
