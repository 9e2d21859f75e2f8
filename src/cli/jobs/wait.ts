import type { Handler } from '../handler.ts';
import { awaitJob, exitCodeOf, reportJob } from './attend.ts';
import { jobPath } from './client.ts';
import { clientCommand, durationOption } from './client-command.ts';
import type { JOB_WAIT } from './commands.ts';

export const run: Handler<typeof JOB_WAIT> = clientCommand(async (session, options, [id]) => {
  const limitMs = durationOption('--timeout', options.timeout);
  const job = await awaitJob(session, await session.client.job({ path: jobPath(id) }), { limitMs });
  await reportJob(session, job);
  return exitCodeOf(job);
});
