import type { Handler } from '../handler.ts';
import { attendJob } from './attend.ts';
import { jobPath } from './client.ts';
import { clientCommand } from './client-command.ts';
import type { JOB_START } from './commands.ts';

export const run: Handler<typeof JOB_START> = clientCommand(async (session, _options, [id]) => {
  const job = await session.client.job({ method: 'POST', path: jobPath(id, '/start'), body: { wait: 0 } });
  return attendJob(session, job, { detach: true });
});
