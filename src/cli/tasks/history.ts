import { visible } from '../../base/log/visible.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import { requireTask } from './calls.ts';
import type { TASK_HISTORY } from './commands.ts';
import { runTable } from './task-lines.ts';

export const run: Handler<typeof TASK_HISTORY> = clientCommand(async (session, { limit, cursor }, [task]) => {
  const { client, printer, context } = session;
  const page = await client.list({ task, limit, cursor });
  // The runs of a task that has left the settings are still shown.
  if (page.jobs.length === 0) await requireTask(session, task);
  await printer.report(page, () => (page.jobs.length ? runTable(context.terminal, page.jobs) : ['No runs.']));
  if (page.next) printer.note(`For older ones, add: --cursor ${visible(page.next)}`);
});
