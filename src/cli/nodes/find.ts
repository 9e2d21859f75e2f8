import { visible } from '../../base/log/visible.ts';
import type { NodePage } from '../../features/results/search/find-nodes.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import type { NODE_FIND } from './commands.ts';
import { nodeTable } from './node-lines.ts';

export const run: Handler<typeof NODE_FIND> = clientCommand(async ({ client, printer }, options, filters) => {
  const { sort, limit, cursor, countAll } = options;
  const query = new URLSearchParams(filters.map(pairOf));
  for (const [name, value] of Object.entries({ sort, limit, cursor, count: countAll ? 'all' : undefined })) {
    if (value !== undefined) query.append(name, value);
  }
  const page = await client.ask<NodePage>({ path: `/api/nodes?${query}` }, 'nodes');
  await printer.report(page, () => (page.nodes.length ? nodeTable(page.nodes) : ['No nodes.']));
  const count = `${page.count}${page.countCapped ? ' or more' : ''}`;
  if (page.next) printer.note(visible(`${count} in all. For the next page, add: --cursor ${page.next}`));
});

function pairOf(filter: string): [string, string] {
  const at = filter.indexOf('=');
  if (at > 0) return [filter.slice(0, at), filter.slice(at + 1)];
  throw usageError(`"${visible(filter)}" is not a filter. Write one such as kind=test or data.score__gt=5.`);
}
