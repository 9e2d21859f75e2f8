import type { Handler } from '../handler.ts';
import { reportJob } from './attend.ts';
import { jobPath } from './client.ts';
import { clientCommand } from './client-command.ts';
import type { JOB_KILL } from './commands.ts';

export const run: Handler<typeof JOB_KILL> = clientCommand(async (session, { signal }, [id]) =>
  reportJob(session, await session.client.job({ method: 'POST', path: jobPath(id, '/kill'), body: { signal } })),
);
