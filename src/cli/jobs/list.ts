import { visible } from '../../base/log/visible.ts';
import { jobTable } from './job-lines.ts';
import { type ClientCommand, clientCommand } from './session.ts';

interface Options {
  state?: string[];
  tag?: string[];
  limit?: string;
  cursor?: string;
}

export const run: ClientCommand<Options> = clientCommand(async ({ client, printer, context }, options) => {
  const { state, tag, limit, cursor } = options;
  const page = await client.list({ state, tag, limit, cursor });
  await printer.report(page, () => (page.jobs.length ? jobTable(context.terminal, page.jobs) : ['No jobs.']));
  if (page.next) printer.note(`For older ones, add: --cursor ${visible(page.next)}`);
});
