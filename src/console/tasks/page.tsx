import type { VNode } from 'preact';
import type { TaskDetail } from '../../doors/console/shapes.ts';
import { useResource } from '../data/use-resource.ts';
import { Card, PageHead } from '../ui/layout.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { TaskRow } from './task-row.tsx';

export function TasksPage(): VNode {
  const resource = useResource<{ tasks: TaskDetail[] }>('/tasks', ['tasks']);
  return (
    <>
      <PageHead title="Tasks">Your named commands, schedules and services.</PageHead>
      <Loaded from={resource}>
        {({ tasks }) =>
          tasks.length ? (
            [...new Set(tasks.map(groupOf))].map((group) => (
              <Card key={group} title={group}>
                <ul class="rows tasks">
                  {tasks.map((task) => groupOf(task) === group && <TaskRow key={task.name} task={task} />)}
                </ul>
              </Card>
            ))
          ) : (
            <div class="card">
              <Empty icon="tasks" title="No tasks yet">
                Add one to settings.json, such as <code>{'"tasks": { "disk": { "args": ["df", "-h"] } }'}</code>
              </Empty>
            </div>
          )
        }
      </Loaded>
    </>
  );
}

function groupOf({ group, service, cron, on }: TaskDetail): string {
  return group ?? (service ? 'Services' : cron ? 'Scheduled' : on ? 'On events' : 'On demand');
}
