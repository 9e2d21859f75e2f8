import type { VNode } from 'preact';
import type { FleetRunDetail } from '../../doors/console/fleet-shapes.ts';
import { useServices } from '../data/services.ts';
import { useResource } from '../data/use-resource.ts';
import { DialogButton } from '../ui/dialog.tsx';
import { Icon } from '../ui/icon.tsx';
import { Badge, Facts, PageHead } from '../ui/layout.tsx';
import { Loaded } from '../ui/states.tsx';
import { Arguments, Exact } from '../ui/text.tsx';
import { fullTime } from '../ui/time.tsx';
import { GroupCard } from './group-card.tsx';
import { describeCounts, RUN_STATES } from './outcome.ts';

/** `query` chooses one group, or the groups after the first ones. */
export function FleetRunPage({ id, query }: { id: string; query: URLSearchParams }): VNode {
  const resource = useResource<FleetRunDetail>(`/fleet/runs/${id}?${query}`, ['fleet-runs']);
  const isPart = query.size > 0;
  return (
    <>
      <a class="back" href={isPart ? `#/fleet/${id}` : '#/hosts'}>
        <Icon name="back" />
        {isPart ? 'The whole run' : 'Hosts'}
      </a>
      <PageHead title="Fleet run" id={id} aside={resource.data && <RunActions run={resource.data} />} />
      <Loaded from={resource}>
        {(run) => (
          <>
            <Work run={run} />
            <section class="card card-body run-facts" aria-label="Details">
              <RunFacts run={run} />
            </section>
            {run.groups.map((group) => (
              <GroupCard key={group.hosts[0]} runId={id} group={group} isAlone={query.has('group')} />
            ))}
          </>
        )}
      </Loaded>
    </>
  );
}

function Work({ run: { work } }: { run: FleetRunDetail }): VNode {
  if ('args' in work) return <Arguments args={work.args} />;
  const params = Object.entries(work.params ?? {}).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return <Arguments args={[`task ${work.task}`, ...params]} />;
}

function RunActions({ run }: { run: FleetRunDetail }): VNode {
  const { client } = useServices();
  const { word, tone } = RUN_STATES[run.state];
  return (
    <>
      <span role="status">
        <Badge tone={tone}>{word}</Badge>
      </span>
      {run.canBeKilled && (
        <DialogButton
          label="Kill…"
          class="wary"
          title="Kill this run on every host?"
          verb="Kill"
          isDestructive
          onSubmit={() => client.post(`/fleet/runs/${run.id}/kill`)}
        >
          <Work run={run} />
          <p>Where it runs, it gets SIGTERM. Where it has not started, it will not.</p>
        </DialogButton>
      )}
    </>
  );
}

function RunFacts({ run }: { run: FleetRunDetail }): VNode {
  const { sender, createdAt, selector, counts, batch, maxFailures, memo } = run;
  const facts = {
    'Sent by': sender,
    Sent: fullTime(createdAt),
    Selector: (
      <code>
        <Exact text={selector} />
      </code>
    ),
    Hosts: describeCounts(counts),
    Batch: batch && `${batch} at a time`,
    'Stops at': maxFailures !== undefined && `${Math.max(1, maxFailures)} failed`,
    Memo: memo && <Exact text={memo} lines />,
  };
  return <Facts facts={facts} />;
}
