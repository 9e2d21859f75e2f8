import { formatDuration } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import type { RunPage } from '../../features/fleet/runs/schemas.ts';
import type { Handler } from '../handler.ts';
import { withQuery } from '../jobs/client.ts';
import { alignRows } from '../terminal.ts';
import { hubCommand } from './hub-command.ts';
import { countsOf } from './run-lines.ts';
import type { FLEET_RUNS } from './use-commands.ts';

const HEADING = ['ID', 'STATE', 'AGE', 'KEY', 'ON', 'HOSTS', 'COMMAND'];

export const run: Handler<typeof FLEET_RUNS> = hubCommand(async ({ client, printer, context }, { limit, cursor }) => {
  const page = await client.ask<RunPage>({ path: withQuery('/api/fleet/runs', { limit, cursor }) }, 'runs');
  const heading = HEADING.map((name) => context.terminal.paint('bold', name));
  const rows = page.runs.map((run) => {
    const age = formatDuration(Date.now() - Date.parse(run.createdAt));
    return [run.id, run.state, age, run.key ?? '-', run.hosts, countsOf(run), run.command].map(visible);
  });
  await printer.report(page, () => (rows.length > 0 ? alignRows([heading, ...rows]) : ['No fleet runs.']));
  if (page.next) printer.note(`For older ones, add: --cursor ${visible(page.next)}`);
});
