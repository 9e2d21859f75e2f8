import { setTimeout as sleep } from 'node:timers/promises';
import { hasEnded } from '../../features/jobs/job.ts';
import type { JobView } from '../../features/jobs/view.ts';
import type { Handler } from '../handler.ts';
import { awaitJob } from '../jobs/attend.ts';
import { clientCommand, type Session } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import { summaryOf } from '../jobs/job-lines.ts';
import { isOutage } from '../jobs/outage.ts';
import { createOutputRelay } from '../jobs/output-relay.ts';
import { requireLineCount, tailJob } from '../jobs/tail.ts';
import { requireTask } from './calls.ts';
import type { TASK_LOGS } from './commands.ts';

const POLL_MS = 500;
/** A run that has not begun, or never will, has no output to show. */
const WITH_OUTPUT = ['running', 'exited', 'killed', 'failed'];

const showLogs: Handler<typeof TASK_LOGS> = clientCommand(async (session, { follow, lines = '100' }, [task]) => {
  const { printer, spell } = session;
  requireLineCount(lines);
  if (follow && !printer.isForPeople) throw usageError('--follow never ends, so it prints only text.');
  const runs = await begunRuns(session, task);
  const [latest] = runs;
  if (latest) await tailJob(session, latest.id, { follow, lines });
  else {
    await requireTask(session, task);
    printer.note(`It has not run yet. To run it now: ${spell(`task run ${task}`)}`);
    await printer.report({ id: null, state: null, output: '', stderr: '' });
  }
  if (follow) await followLaterRuns(session, task, runs);
});

/** Its output is wanted in a pipe too, as for `grep`. */
export const run: Handler<typeof TASK_LOGS> = (context, options, args) =>
  showLogs(context, { text: !options.json && !options.yaml, ...options }, args);

/** Newest first. */
async function begunRuns({ client }: Session, task: string): Promise<JobView[]> {
  return (await client.list({ task, state: WITH_OUTPUT })).jobs;
}

/** Shows each run that begins from now on, whole and one after another, until it is interrupted. */
async function followLaterRuns(session: Session, task: string, earlier: readonly JobView[]): Promise<never> {
  const { printer } = session;
  const shown = new Set(earlier.map(({ id }) => id));
  printer.note('Waiting for the next run. To stop, press Ctrl-C.');
  for (;;) {
    const runs = await begunRuns(session, task).catch(noneWhileAway);
    // As old runs are deleted, still older ones move onto the page.
    const oldestShown = runs.findLastIndex(({ id }) => shown.has(id));
    const fresh = runs.slice(0, oldestShown < 0 ? undefined : oldestShown).filter(({ id }) => !shown.has(id));
    for (const job of fresh.reverse()) {
      shown.add(job.id);
      if (!hasEnded(job)) printer.note(summaryOf(session, job));
      printer.note(summaryOf(session, await awaitJob(session, job, { onOutput: createOutputRelay() })));
    }
    await sleep(POLL_MS);
  }
}

function noneWhileAway(error: unknown): JobView[] {
  if (!isOutage(error)) throw error;
  return [];
}
