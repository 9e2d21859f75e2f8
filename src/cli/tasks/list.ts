import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import { listTasks } from './calls.ts';
import type { TASK_LIST } from './commands.ts';
import { taskTable } from './task-lines.ts';

export const run: Handler<typeof TASK_LIST> = clientCommand(async (session) => {
  const { client, printer, context } = session;
  const { tasks } = await listTasks(session);
  const none = client.isLocal
    ? `No tasks. See: ${context.cli} task add --help, or task import --help`
    : 'No tasks for this key.';
  await printer.report({ tasks }, () => (tasks.length ? taskTable(context.terminal, tasks) : [none]));
});
