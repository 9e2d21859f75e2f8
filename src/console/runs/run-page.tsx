import type { VNode } from 'preact';
import { formatDuration } from '../../base/config/units.ts';
import type { RunDetail } from '../../doors/console/shapes.ts';
import { hostsLink, runsLink } from '../data/route.ts';
import { useServices } from '../data/services.ts';
import { useResource } from '../data/use-resource.ts';
import { OutputCard } from '../log/output-card.tsx';
import { ScreenCard } from '../log/screen-card.tsx';
import { RunResultCards } from '../results/run-results.tsx';
import { confinementFacts } from '../ui/confinement.tsx';
import { DialogButton } from '../ui/dialog.tsx';
import { Icon } from '../ui/icon.tsx';
import { Badge, Facts, PageHead } from '../ui/layout.tsx';
import { Loaded } from '../ui/states.tsx';
import { Exact, Stages } from '../ui/text.tsx';
import { Elapsed, fullTime } from '../ui/time.tsx';
import { outcomeOf } from './outcome.ts';

export function RunPage({ id }: { id: string }): VNode {
  const resource = useResource<RunDetail>(`/runs/${id}`, [`run:${id}`]);
  return (
    <>
      <a class="back" href="#/runs">
        <Icon name="back" />
        All runs
      </a>
      <PageHead title="Run" id={id} aside={resource.data && <RunActions run={resource.data} />} />
      <Loaded from={resource}>
        {(run) => (
          <>
            <Stages args={run.args} pipe={run.pipe} />
            <section class="card card-body run-facts" aria-label="Details">
              <RunFacts run={run} />
            </section>
            {run.terminal && run.startedAt && <ScreenCard run={run} />}
            <OutputCard run={run} />
            {/* The key has them fetched again once the run names its node. */}
            {!run.mode && <RunResultCards key={run.node} run={run} />}
          </>
        )}
      </Loaded>
    </>
  );
}

function RunActions({ run }: { run: RunDetail }): VNode {
  const { client } = useServices();
  const { word, tone } = outcomeOf(run);
  const isRunning = run.state === 'running';
  return (
    <>
      <span role="status">
        <Badge tone={tone}>{word}</Badge>
      </span>
      {run.state === 'pending' && <a href="#/approvals">Answer it</a>}
      {!run.hasEnded && run.state !== 'created' && (
        <DialogButton
          label="Kill…"
          class="wary"
          title="Kill this run?"
          verb="Kill"
          isDestructive
          onSubmit={() => client.post(`/runs/${run.id}/kill`)}
        >
          <Stages args={run.args} pipe={run.pipe} />
          <p>{isRunning ? 'It gets SIGTERM, and SIGKILL if it does not end.' : 'It has not started, and will not.'}</p>
        </DialogButton>
      )}
    </>
  );
}

function RunFacts({ run }: { run: RunDetail }): VNode {
  const { sender, sourceIp, cwd, rule, task, attempt = 1, tags, memo, startedAt, duration } = run;
  const ending = [run.reason, run.signal, run.message].filter(Boolean).join(' · ');
  const facts = {
    'Sent by': sourceIp ? `${sender}, from ${sourceIp}` : sender,
    [startedAt ? 'Started' : 'Sent']: fullTime(startedAt ?? run.createdAt),
    Duration: startedAt && (run.hasEnded ? formatDuration(duration ?? 0) : <Elapsed since={startedAt} />),
    Queue: run.queue,
    Host: run.host && <a href={hostsLink({ hosts: run.host })}>{run.host}</a>,
    Folder: cwd && (
      <code>
        <Exact text={cwd} />
      </code>
    ),
    ...confinementFacts(run),
    Stages:
      run.pipe &&
      !run.sandbox?.workspace &&
      "The folder, sandbox and rule are the first one's. The audit log has each.",
    'Exit codes': run.exitCodes?.join(', '),
    Variables: run.variables && <Exact text={run.variables.join(', ')} />,
    Rule: !task && !run.queue && (
      <code>
        <Exact text={rule} />
      </code>
    ),
    Task: task && <a href={runsLink({ task })}>{attempt > 1 ? `${task}, attempt ${attempt}` : task}</a>,
    Tags:
      tags.length > 0 &&
      tags.map((tag) => (
        <a key={tag} class="tag" href={runsLink({ tag })}>
          {tag}
        </a>
      )),
    Memo: memo && <Exact text={memo} lines />,
    Reason: ending && <Exact text={ending} lines />,
  };
  return <Facts facts={facts} />;
}
