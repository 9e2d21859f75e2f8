import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import { summaryOf } from '../jobs/job-lines.ts';
import { controlTask } from './calls.ts';
import type { TASK_STOP } from './commands.ts';

export const run: Handler<typeof TASK_STOP> = clientCommand(async (session, _options, [name]) => {
  const { jobs } = await controlTask(session, name, 'stop');
  await session.printer.report({ jobs }, () =>
    jobs.length ? jobs.map((job) => summaryOf(session, job)) : ['It had no run to end.'],
  );
});
