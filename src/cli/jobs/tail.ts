import type { Offsets, OutputPiece } from '../../features/jobs/output/live-output.ts';
import type { Handler } from '../handler.ts';
import { awaitJob } from './attend.ts';
import { jobPath, readText } from './client.ts';
import { clientCommand, type Session } from './client-command.ts';
import { usageError } from './client-error.ts';
import type { JOB_TAIL } from './commands.ts';
import { summaryOf } from './job-lines.ts';
import { createOutputRelay } from './output-relay.ts';

export const run: Handler<typeof JOB_TAIL> = clientCommand(async (session, { follow, lines = '20' }, [id]) => {
  requireLineCount(lines);
  await tailJob(session, id, { follow, lines });
});

export function requireLineCount(lines: string): void {
  if (!/^\d{1,15}$/.test(lines)) throw usageError(`--lines takes a whole number, not "${lines}".`);
}

/** Prints the last lines of each stream and, with `follow`, the rest until the job ends. */
export async function tailJob(
  session: Session,
  id: string,
  { follow, lines }: { follow: boolean | undefined; lines: string },
): Promise<void> {
  const { client, printer } = session;
  const texts = { stdout: '', stderr: '' };
  const collect = ({ stream, text }: Pick<OutputPiece, 'stream' | 'text'>): void => {
    texts[stream] += text;
  };
  const onOutput = printer.isForPeople ? createOutputRelay() : collect;

  let job = await client.job({ path: jobPath(id, '', { maxBytes: 0 }) });
  const from: Offsets = { stdout: 0, stderr: 0 };
  for (const stream of ['stdout', 'stderr'] as const) {
    // To follow, only the place is needed: the events bring the text.
    const query = { stream, tail: lines, limit: follow ? 0 : undefined };
    const response = await client.open({ path: jobPath(id, '/log', query) });
    from[stream] = Number(response.headers['x-offset']);
    await onOutput({ stream, text: await readText(response) });
  }
  if (follow) job = await awaitJob(session, job, { onOutput, from });
  printer.note(summaryOf(session, job));
  const { state, exitCode, signal, reason } = job;
  await printer.report({ id, state, exitCode, signal, reason, output: texts.stdout, stderr: texts.stderr });
}
