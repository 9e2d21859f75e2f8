import type { VNode } from 'preact';
import type { Present, Summary } from '../../doors/console/shapes.ts';
import { runsLink } from '../data/route.ts';
import { useResource } from '../data/use-resource.ts';
import { CallRow, RunList, RunListRow } from '../runs/run-list.tsx';
import { Card, Facts, PageHead } from '../ui/layout.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Exact } from '../ui/text.tsx';
import { When } from '../ui/time.tsx';
import { ActivityCard } from './activity-card.tsx';
import { FilesCard } from './files-card.tsx';
import { FirstSteps } from './first-steps.tsx';
import { fleetFacts } from './fleet-facts.tsx';

export function OverviewPage({ summary }: { summary: Summary }): VNode {
  const { jobs, runningCommands, hasRuns, hasRules } = summary;
  const pending = jobs.pending + (summary.waitingAtHub?.approvals ?? 0);
  // A hub need not run anything itself.
  const isInUse = (hasRuns && hasRules) || Boolean(summary.fleet?.hub?.hosts);
  return (
    <>
      <PageHead title="Overview" />
      {!isInUse && <FirstSteps summary={summary} />}
      <div class="overview">
        <Figure label="Need approval" count={pending} href="#/approvals" isUrgent={pending > 0} />
        <Figure label="Running" count={jobs.running + runningCommands} href={runsLink({ state: 'running' })} />
        <Figure label="Queued" count={jobs.queued} href={runsLink({ state: 'queued' })} />
        <ActivityCard />
        <Machine summary={summary} />
        <div class="stack">
          <PresentCards runningCommands={runningCommands} />
          <FilesCard />
        </div>
      </div>
    </>
  );
}

function Figure(props: { label: string; count: number; href: string; isUrgent?: boolean }): VNode {
  return (
    <a class={props.isUrgent ? 'card figure urgent' : 'card figure'} href={props.href}>
      <span>{props.label}</span> <strong>{props.count.toLocaleString()}</strong>
    </a>
  );
}

function Machine({ summary }: { summary: Summary }): VNode {
  const { hostname, system, url, version, startedAt, startFolder } = summary;
  const facts = {
    Name: hostname,
    System: system,
    Address: url,
    Folder: <Exact text={startFolder} />,
    Version: version,
    Started: <When time={startedAt} />,
    ...fleetFacts(summary),
  };
  return (
    <Card title="Machine">
      <div class="card-body">
        <Facts facts={facts} />
      </div>
    </Card>
  );
}

function PresentCards({ runningCommands }: { runningCommands: number }): VNode {
  const present = useResource<Present>('/present', ['runs', 'summary']);
  return (
    <Loaded from={present}>
      {({ running, calls, waiting, latest }) => (
        <>
          <div class="columns">
            <Card title="Running now">
              <ul class="rows run-list">
                {calls.map((call) => (
                  <CallRow key={call.id} call={call} />
                ))}
                {running.map((run) => (
                  <RunListRow key={run.id} run={run} />
                ))}
              </ul>
              {running.length + calls.length === 0 && (
                <Empty
                  title={runningCommands ? 'Only direct calls, which appear when they end' : 'Nothing is running'}
                />
              )}
            </Card>
            <Card title="Waiting">
              {waiting.length ? <RunList runs={waiting} /> : <Empty title="Nothing is waiting" />}
            </Card>
          </div>
          {latest.length > 0 && (
            <Card title="Latest results" aside={<a href="#/runs">All runs</a>}>
              <RunList runs={latest} />
            </Card>
          )}
        </>
      )}
    </Loaded>
  );
}
