import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { formatDuration } from '../../base/config/units.ts';
import type { QueueList, QueueView } from '../../features/fleet/hub/queue-list.ts';
import { useResource } from '../data/use-resource.ts';
import { Badge, Card, Facts } from '../ui/layout.tsx';
import { Exact, sentence } from '../ui/text.tsx';
import { useNow } from '../ui/time.tsx';

export function QueuesCard(): VNode | null {
  const { data } = useResource<QueueList>('/fleet/queues', ['runs', 'hosts']);
  if (!data?.queues.length) return null;
  return (
    <Card title="Queues">
      {data.fault && (
        <p class="failure" role="alert">
          <Exact text={sentence(data.fault)} />
        </p>
      )}
      <ul class="rows queues">
        {data.queues.map((queue) => (
          <Row key={queue.name} queue={queue} />
        ))}
      </ul>
    </Card>
  );
}

function Row({ queue }: { queue: QueueView }): VNode {
  const { name, depth, running, oldestWaitMs, workers } = queue;
  const fetchedAt = useMemo(() => Date.now(), [queue]);
  useNow(1000);
  const online = `${workers.online} of ${workers.online + workers.away} online`;
  const facts = {
    Waiting: depth.toLocaleString(),
    Running: running.toLocaleString(),
    Workers: workers.online > 0 ? online : <Badge tone="bad">{online}</Badge>,
  };
  return (
    <li>
      <div>
        <h3>{name}</h3>
        {oldestWaitMs !== null && (
          <p class="note">
            The oldest has waited {formatDuration(Math.max(1000, oldestWaitMs + Date.now() - fetchedAt))}
          </p>
        )}
      </div>
      <Facts facts={facts} />
    </li>
  );
}
