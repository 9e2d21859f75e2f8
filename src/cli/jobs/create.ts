import { reportJob } from './attend.ts';
import { type ClientCommand, clientCommand } from './session.ts';
import { type DefinitionOptions, submitJob } from './submit.ts';

export const run: ClientCommand<DefinitionOptions> = clientCommand(async (session, options, args) =>
  reportJob(session, await submitJob(session, options, { args, start: false })),
);
