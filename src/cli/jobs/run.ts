import type { Handler } from '../handler.ts';
import { attendJob } from './attend.ts';
import { clientCommand } from './client-command.ts';
import type { JOB_RUN } from './commands.ts';
import { submitJob } from './submit.ts';

export const run: Handler<typeof JOB_RUN> = clientCommand(async (session, { detach, ...options }, args) =>
  attendJob(session, await submitJob(session, options, { args, start: true }), { detach }),
);
