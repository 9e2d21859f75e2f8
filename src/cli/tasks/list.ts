import { type ClientCommand, clientCommand } from '../jobs/session.ts';
import { listTasks } from './calls.ts';
import { taskTable } from './task-lines.ts';

export const run: ClientCommand<unknown> = clientCommand(async (session) => {
  const { client, printer, context } = session;
  const { tasks } = await listTasks(session);
  const none = client.isLocal ? 'No tasks. Declare them under "tasks" in settings.json.' : 'No tasks for this key.';
  await printer.report({ tasks }, () => (tasks.length ? taskTable(context.terminal, tasks) : [none]));
});
