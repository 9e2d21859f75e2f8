import type { ResultNode } from '../../features/results/node.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import type { NODE_GET } from './commands.ts';
import { getArtifact } from './get-artifact.ts';
import { nodeLines } from './node-lines.ts';
import { nodePath } from './node-path.ts';
import { ownerName } from './owner-name.ts';

export const run: Handler<typeof NODE_GET> = clientCommand(async (session, { artifact, output, force }, [id]) => {
  const { client, printer } = session;
  if (artifact === undefined && output !== undefined)
    throw usageError('-o saves an artifact. Name it: --artifact <name>');
  const node = await client.ask<ResultNode>({ path: nodePath(id) }, 'artifacts');
  if (artifact === undefined) await printer.report(node, () => nodeLines(node, ownerName(session, node.owner)));
  else await getArtifact(session, id, node, { artifact, output, force });
});
