import type { VNode } from 'preact';
import type { Summary } from '../../doors/console/shapes.ts';
import { PageHead } from '../ui/layout.tsx';
import { Empty } from '../ui/states.tsx';
import { counted } from '../ui/text.tsx';
import { FleetRunsCard } from './fleet-runs-card.tsx';
import { HostsCard } from './hosts-card.tsx';
import { PairingCard } from './pairing-card.tsx';
import { QueuesCard } from './queues-card.tsx';

export function HostsPage({ summary, query }: { summary: Summary; query: URLSearchParams }): VNode {
  const { hosts, online = 0 } = summary.fleet?.hub ?? {};
  if (hosts === undefined) {
    return (
      <>
        <PageHead title="Hosts" />
        <div class="card">
          <Empty icon="hosts" title={summary.fleet?.hub ? 'The hub could not start' : 'This machine is not a hub'} />
        </div>
      </>
    );
  }
  return (
    <>
      <PageHead title="Hosts">{hosts > 0 && `${online.toLocaleString()} of ${counted(hosts, 'host')} online`}</PageHead>
      <PairingCard />
      <QueuesCard />
      <FleetRunsCard />
      <HostsCard query={query} cli={summary.cli} />
    </>
  );
}
