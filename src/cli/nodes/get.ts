import type { ResultNode } from '../../features/results/node.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import type { NODE_GET } from './commands.ts';
import { nodeLines } from './node-lines.ts';
import { nodePath } from './node-path.ts';

export const run: Handler<typeof NODE_GET> = clientCommand(async ({ client, printer }, _options, [id]) => {
  const node = await client.ask<ResultNode>({ path: nodePath(id) }, 'artifacts');
  await printer.report(node, () => nodeLines(node));
});
