import { hasEnded } from '../../features/jobs/job.ts';
import type { Handler } from '../handler.ts';
import { exitCodeOf } from '../jobs/attend.ts';
import { clientCommand } from '../jobs/client-command.ts';
import { summaryOf } from '../jobs/job-lines.ts';
import { controlTask } from './calls.ts';
import type { TASK_RESTART } from './commands.ts';

export const run: Handler<typeof TASK_RESTART> = clientCommand(async (session, _options, [name]) => {
  const { jobs } = await controlTask(session, name, 'restart');
  await session.printer.report({ jobs }, () => jobs.map((job) => summaryOf(session, job)));
  return jobs.filter(hasEnded).map(exitCodeOf).find(Boolean);
});
