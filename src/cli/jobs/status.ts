import type { Handler } from '../handler.ts';
import { jobPath } from './client.ts';
import { clientCommand } from './client-command.ts';
import type { JOB_STATUS } from './commands.ts';
import { jobDetails } from './job-lines.ts';

export const run: Handler<typeof JOB_STATUS> = clientCommand(async (session, _options, [id]) => {
  const { client, printer, context } = session;
  const job = await client.job({ path: jobPath(id) });
  await printer.report(job, () => jobDetails(context.terminal, session, job));
});
