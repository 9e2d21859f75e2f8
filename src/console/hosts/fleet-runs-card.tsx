import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { RunPage, RunSummary } from '../../features/fleet/runs/schemas.ts';
import { useResource } from '../data/use-resource.ts';
import { Card } from '../ui/layout.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Exact } from '../ui/text.tsx';
import { When } from '../ui/time.tsx';
import { describeCounts, RUN_STATES } from './outcome.ts';

export function FleetRunsCard(): VNode {
  const [cursor, setCursor] = useState<string | null>(null);
  const page = useResource<RunPage>(`/fleet/runs${cursor ? `?cursor=${cursor}` : ''}`, ['fleet-runs']);
  const next = page.data?.next;
  const paging = (cursor || next) && (
    <div class="actions">
      <button type="button" class="small" aria-disabled={!cursor} onClick={() => setCursor(null)}>
        Newest
      </button>
      <button type="button" class="small" aria-disabled={!next} onClick={() => next && setCursor(next)}>
        Older
      </button>
    </div>
  );
  return (
    <Card title="Fleet runs" aside={paging}>
      <Loaded from={page}>
        {({ runs }) =>
          runs.length ? (
            <ul class="rows run-list">
              {runs.map((run) => (
                <Row key={run.id} run={run} />
              ))}
            </ul>
          ) : (
            <Empty title="No fleet runs yet" />
          )
        }
      </Loaded>
    </Card>
  );
}

function Row({ run }: { run: RunSummary }): VNode {
  const { word, tone } = RUN_STATES[run.state];
  return (
    <li>
      <span class={`state ${tone}`}>{word}</span>
      <a class="row-link" href={`#/fleet/${run.id}`}>
        <code class="command">
          <Exact text={run.command} />
        </code>
      </a>
      <p class="note about">
        {run.key && <span class="sender">{run.key}</span>}
        {describeCounts(run.counts)}{' '}
        <span class="tag">
          <Exact text={run.hosts} />
        </span>
      </p>
      <span class="note when">
        <When time={run.createdAt} />
      </span>
    </li>
  );
}
