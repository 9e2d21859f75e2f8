import { formatCount } from '../../base/config/units.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import type { NODE_DELETE } from './commands.ts';
import { nodePath } from './node-path.ts';

export const run: Handler<typeof NODE_DELETE> = clientCommand(async ({ client, printer }, _options, [id]) => {
  const reply = await client.ask<{ deleted: number }>({ method: 'DELETE', path: nodePath(id) }, 'deleted');
  await printer.report(reply, () => [`Deleted ${formatCount(Number(reply.deleted), 'node')}.`]);
});
