import { visible } from '../../base/log/visible.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from './client-command.ts';
import type { JOB_LIST } from './commands.ts';
import { jobTable } from './job-lines.ts';

export const run: Handler<typeof JOB_LIST> = clientCommand(async ({ client, printer, context }, options) => {
  const { state, tag, queue, limit, cursor } = options;
  const page = await client.list({ state, tag, queue, limit, cursor });
  await printer.report(page, () => (page.jobs.length ? jobTable(context.terminal, page.jobs) : ['No jobs.']));
  if (page.next) printer.note(`For older ones, add: --cursor ${visible(page.next)}`);
});
