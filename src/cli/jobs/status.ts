import { jobPath } from './client.ts';
import { jobDetails } from './job-lines.ts';
import { type ClientCommand, clientCommand } from './session.ts';

export const run: ClientCommand<unknown> = clientCommand(async (session, _options, [id]) => {
  const { client, printer, context } = session;
  const job = await client.job({ path: jobPath(id) });
  await printer.report(job, () => jobDetails(context.terminal, session, job));
});
