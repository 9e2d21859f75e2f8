import { jobPath } from './client.ts';
import { type ClientCommand, clientCommand } from './session.ts';

export const run: ClientCommand<unknown> = clientCommand(async ({ client, printer }, _options, [id]) => {
  const reply = await client.ask<{ deleted: true }>({ method: 'DELETE', path: jobPath(id) }, 'deleted');
  await printer.report(reply, () => [`Deleted job ${id}.`]);
});
