import type { Handler } from '../handler.ts';
import { reportJob } from './attend.ts';
import { clientCommand } from './client-command.ts';
import type { JOB_CREATE } from './commands.ts';
import { submitJob } from './submit.ts';

export const run: Handler<typeof JOB_CREATE> = clientCommand(async (session, options, args) =>
  reportJob(session, await submitJob(session, options, { args, start: false })),
);
