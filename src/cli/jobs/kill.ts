import { reportJob } from './attend.ts';
import { jobPath } from './client.ts';
import { type ClientCommand, clientCommand } from './session.ts';

export const run: ClientCommand<{ signal?: string }> = clientCommand(async (session, { signal }, [id]) =>
  reportJob(session, await session.client.job({ method: 'POST', path: jobPath(id, '/kill'), body: { signal } })),
);
