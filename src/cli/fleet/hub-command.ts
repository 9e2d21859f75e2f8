import { clientCommand } from '../jobs/client-command.ts';

/** A client of the hub's API. It prints for people even when piped, since a CI log is no terminal. */
export const hubCommand: typeof clientCommand = (work) => (context, options, args) =>
  clientCommand(work)(context, { text: !options.json && !options.yaml, ...options }, args);
