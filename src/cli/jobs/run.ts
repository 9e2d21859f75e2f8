import { attendJob } from './attend.ts';
import { type ClientCommand, clientCommand } from './session.ts';
import { type DefinitionOptions, submitJob } from './submit.ts';

export const run: ClientCommand<DefinitionOptions & { detach?: boolean }> = clientCommand(
  async (session, options, args) =>
    attendJob(session, await submitJob(session, options, { args, start: true }), options),
);
