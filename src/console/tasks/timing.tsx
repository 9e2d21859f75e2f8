import type { VNode } from 'preact';
import type { TaskDetail } from '../../doors/console/shapes.ts';
import { describeTrigger } from '../../features/tasks/triggers/describe.ts';
import { Exact } from '../ui/text.tsx';
import { When } from '../ui/time.tsx';

/** When a task starts, and where. */
export function Timing({ task }: { task: TaskDetail }): VNode {
  const { service, cron, on, ask, queue } = task;
  if (service) {
    const { stopped, running, instances } = service;
    const tone = stopped ? 'plain' : running < instances ? 'warn' : 'good';
    return <span class={`state ${tone}`}>{stopped ? 'Stopped' : `${running} of ${instances} running`}</span>;
  }
  return (
    <div>
      {cron && <Schedule task={task} />}
      {on && (
        <p class="note">
          Starts <Exact text={describeTrigger(on)} />
        </p>
      )}
      {!cron && !on && <p class="note">{ask ? 'Agents need approval' : 'No schedule'}</p>}
      {queue && (
        <p class="note">
          Runs on queue <code>{queue}</code>
        </p>
      )}
    </div>
  );
}

function Schedule({ task: { cron, timezone, nextRun, isAtBoot } }: { task: TaskDetail }): VNode {
  const withoutNext = isAtBoot ? 'Once after each boot' : 'No next run';
  return (
    <>
      <code>{cron}</code> {!isAtBoot && <span class="note">{timezone}</span>}
      <p class="note">
        {nextRun ? (
          <>
            Next <When time={nextRun} />
          </>
        ) : (
          withoutNext
        )}
      </p>
    </>
  );
}
