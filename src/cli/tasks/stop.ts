import { summaryOf } from '../jobs/job-lines.ts';
import { type ClientCommand, clientCommand } from '../jobs/session.ts';
import { controlTask } from './calls.ts';

export const run: ClientCommand<unknown> = clientCommand(async (session, _options, [name = '']) => {
  const { jobs } = await controlTask(session, name, 'stop');
  await session.printer.report({ jobs }, () =>
    jobs.length ? jobs.map((job) => summaryOf(session, job)) : ['It had no run to end.'],
  );
});
