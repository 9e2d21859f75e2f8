import { hasEnded } from '../../features/jobs/job.ts';
import type { ScreenView } from '../../features/jobs/terminal/input-schemas.ts';
import type { Handler } from '../handler.ts';
import { exitCodeOf } from './attend.ts';
import { jobPath } from './client.ts';
import { clientCommand } from './client-command.ts';
import { usageError } from './client-error.ts';
import type { JOB_ATTACH } from './commands.ts';
import { connectTerminal } from './connect.ts';
import { summaryOf } from './job-lines.ts';
import { isAtTerminal, ownSize } from './own-terminal.ts';
import { printScreen } from './screen.ts';

export const run: Handler<typeof JOB_ATTACH> = clientCommand(async (session, _options, [id]) => {
  const { client, printer, spell } = session;
  if (!isAtTerminal(session)) {
    throw usageError(`Attaching needs a terminal. To see the job's screen: ${spell(`job screen ${id}`)}`);
  }
  // This fails for a job that has no terminal.
  const screen = await client.ask<ScreenView>({ path: jobPath(id, '/screen') }, 'cursor');
  const job = await client.job({ path: jobPath(id, '', { maxBytes: 0 }) });
  if (job.state === 'queued' || job.state === 'pending') return connectTerminal(session, job);
  if (hasEnded(job)) {
    await printScreen(session, screen);
    printer.note(summaryOf(session, job));
    return exitCodeOf(job);
  }
  if (job.state === 'created')
    throw usageError(`The job has not been started. To start it: ${spell(`job start ${id}`)}`);
  const resize = { method: 'POST', path: jobPath(id, '/resize'), body: ownSize() };
  return connectTerminal(session, job, await client.ask<ScreenView>(resize, 'cursor'));
});
