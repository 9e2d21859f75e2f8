import { attendJob } from './attend.ts';
import { jobPath } from './client.ts';
import { type ClientCommand, clientCommand } from './session.ts';

export const run: ClientCommand<unknown> = clientCommand(async (session, _options, [id]) => {
  const job = await session.client.job({ method: 'POST', path: jobPath(id, '/start'), body: { wait: 0 } });
  return attendJob(session, job, { detach: true });
});
