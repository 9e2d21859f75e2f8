import type { NodeTree } from '../../features/results/read-tree.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import type { NODE_TREE } from './commands.ts';
import { treeLines } from './node-lines.ts';
import { nodePath } from './node-path.ts';

export const run: Handler<typeof NODE_TREE> = clientCommand(async ({ client, printer, spell }, _options, [id]) => {
  const tree = await client.ask<NodeTree>({ path: nodePath(id, '/tree') }, 'children');
  await printer.report(tree, () => treeLines(tree));
  if (tree.truncated) printer.note(`Some were left out. To list a node's children: ${spell('node find parent=<id>')}`);
});
