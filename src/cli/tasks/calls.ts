import { closest } from '../../base/errors/closest.ts';
import { visible } from '../../base/log/visible.ts';
import type { JobView } from '../../features/jobs/view.ts';
import type { TaskView } from '../../features/tasks/view.ts';
import type { Session } from '../jobs/client-command.ts';
import { ClientError } from '../jobs/client-error.ts';

/** The server's hints for these name routes, where a person needs a command. */
const SEE_THE_LIST = ['task_not_found', 'task_not_allowed', 'invalid_param'];

export function listTasks({ client }: Session): Promise<{ tasks: TaskView[] }> {
  return client.ask({ path: '/api/tasks' }, 'tasks');
}

export async function requireTask(session: Session, name: string): Promise<void> {
  const names = (await listTasks(session)).tasks.map((task) => task.name);
  if (names.includes(name)) return;
  const meant = closest(name, names);
  const hint = meant ? `Did you mean "${meant}"?` : `See: ${session.spell('task list')}`;
  throw new ClientError('task_not_found', `no task is named "${visible(name)}"`, { hint });
}

export function startTask(
  session: Session,
  name: string,
  request: { body: object; headers: Record<string, string> },
): Promise<JobView> {
  return explained(session, name, session.client.job({ method: 'POST', path: taskPath(name, 'run'), ...request }));
}

export function controlTask(session: Session, name: string, action: 'stop' | 'restart'): Promise<{ jobs: JobView[] }> {
  return explained(session, name, session.client.ask({ method: 'POST', path: taskPath(name, action) }, 'jobs'));
}

export function taskPath(name: string, action: string): string {
  return `/api/tasks/${encodeURIComponent(name || ' ')}/${action}`;
}

async function explained<Reply>(session: Session, name: string, call: Promise<Reply>): Promise<Reply> {
  try {
    return await call;
  } catch (error) {
    if (!(error instanceof ClientError) || !SEE_THE_LIST.includes(error.code)) throw error;
    if (error.code === 'task_not_found') await requireTask(session, name);
    error.details.hint = `See: ${session.spell('task list')}`;
    throw error;
  }
}
