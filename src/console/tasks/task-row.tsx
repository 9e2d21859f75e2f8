import type { VNode } from 'preact';
import type { RunRow, TaskDetail } from '../../doors/console/shapes.ts';
import { runLink, runsLink } from '../data/route.ts';
import { outcomeOf } from '../runs/outcome.ts';
import { Command } from '../ui/text.tsx';
import { fullTime, When } from '../ui/time.tsx';
import { RunTaskButton } from './run-task-button.tsx';
import { ServiceButtons } from './service-buttons.tsx';
import { Timing } from './timing.tsx';

export function TaskRow({ task }: { task: TaskDetail }): VNode {
  const { name, description, args, service, recent } = task;
  return (
    <li>
      <div>
        <h3>
          <a href={runsLink({ task: name })}>{name}</a>
        </h3>
        <p class="note">{description ?? <Command args={args} />}</p>
      </div>
      <Timing task={task} />
      <Results runs={recent} />
      <div class="actions">{service ? <ServiceButtons task={task} /> : <RunTaskButton task={task} />}</div>
    </li>
  );
}

/** A mark for each recent run, the newest last. */
function Results({ runs }: { runs: readonly RunRow[] }): VNode {
  const [last] = runs;
  if (!last) return <p class="note">Never run</p>;
  return (
    <div>
      <div class="results">
        {runs.toReversed().map((run) => {
          const { word, tone } = outcomeOf(run);
          const label = `${word}, ${fullTime(run.createdAt)}`;
          return (
            <a key={run.id} class={tone} href={runLink(run.id)} title={label}>
              <span class="unseen">{label}</span>
            </a>
          );
        })}
      </div>
      <p class="note">
        {outcomeOf(last).word} · <When time={last.createdAt} />
      </p>
    </div>
  );
}
