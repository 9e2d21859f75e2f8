import type { Handler } from '../handler.ts';
import { attendJob } from './attend.ts';
import { clientCommand } from './client-command.ts';
import type { JOB_RUN } from './commands.ts';
import { connectTerminal } from './connect.ts';
import { isAtTerminal } from './own-terminal.ts';
import { submitJob } from './submit.ts';

export const run: Handler<typeof JOB_RUN> = clientCommand(async (session, { detach, ...options }, args) => {
  const job = await submitJob(session, options, { args, start: true });
  const connects = options.terminal && !detach && !options.stdin && isAtTerminal(session);
  return connects ? connectTerminal(session, job) : attendJob(session, job, { detach });
});
