import type { Handler } from '../handler.ts';
import { jobPath } from './client.ts';
import { clientCommand } from './client-command.ts';
import type { JOB_DELETE } from './commands.ts';

export const run: Handler<typeof JOB_DELETE> = clientCommand(async ({ client, printer }, _options, [id]) => {
  const reply = await client.ask<{ deleted: true }>({ method: 'DELETE', path: jobPath(id) }, 'deleted');
  await printer.report(reply, () => [`Deleted job ${id}.`]);
});
