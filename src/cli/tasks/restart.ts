import { hasEnded } from '../../features/jobs/job.ts';
import { exitCodeOf } from '../jobs/attend.ts';
import { summaryOf } from '../jobs/job-lines.ts';
import { type ClientCommand, clientCommand } from '../jobs/session.ts';
import { controlTask } from './calls.ts';

export const run: ClientCommand<unknown> = clientCommand(async (session, _options, [name = '']) => {
  const { jobs } = await controlTask(session, name, 'restart');
  await session.printer.report({ jobs }, () => jobs.map((job) => summaryOf(session, job)));
  return jobs.filter(hasEnded).map(exitCodeOf).find(Boolean);
});
