import type { VNode } from 'preact';
import { formatDuration } from '../../base/config/units.ts';
import type { OpenCall, RunRow } from '../../doors/console/shapes.ts';
import { runLink } from '../data/route.ts';
import { Command, Exact } from '../ui/text.tsx';
import { Elapsed, When } from '../ui/time.tsx';
import { outcomeOf } from './outcome.ts';

export function RunList({ runs }: { runs: readonly RunRow[] }): VNode {
  return (
    <ul class="rows run-list">
      {runs.map((run) => (
        <RunListRow key={run.id} run={run} />
      ))}
    </ul>
  );
}

export function RunListRow({ run }: { run: RunRow }): VNode {
  const { id, state, args, sender, task, memo, tags, createdAt, startedAt, duration } = run;
  const { word, tone } = outcomeOf(run);
  return (
    <li>
      <span class={`state ${tone}`}>{word}</span>
      <a class="row-link" href={runLink(id)}>
        <Command args={args} pipe={run.pipe} />
      </a>
      <p class="note about">
        <span class="sender">{sender}</span>
        {run.confinedBy && <bdi class="tag">{run.confinedBy}</bdi>}
        {run.hasTerminal && <span class="tag">terminal</span>}
        {task && <span class="tag">task {task}</span>}
        {run.queue && <span class="tag">{`queue ${run.queue}${run.host ? ` on ${run.host}` : ''}`}</span>}
        {tags.map((tag) => (
          <bdi key={tag} class="tag">
            {tag}
          </bdi>
        ))}
        {memo && <Exact text={memo} />}
      </p>
      <span class="note took">
        {state === 'running' && startedAt ? (
          <Elapsed since={startedAt} />
        ) : (
          duration !== null && formatDuration(duration)
        )}
      </span>
      <span class="note when">
        <When time={createdAt} />
      </span>
    </li>
  );
}

export function CallRow({ call }: { call: OpenCall }): VNode {
  return (
    <li>
      <span class="state busy">Running</span>
      <Command args={call.args} pipe={call.pipe} />
      <p class="note about">
        <span class="sender">{call.sender}</span>
        {call.confinedBy && <bdi class="tag">{call.confinedBy}</bdi>}
        direct call
      </p>
      <span class="note took">
        <Elapsed since={call.startedAt} />
      </span>
      <span class="note when">
        <When time={call.startedAt} />
      </span>
    </li>
  );
}
