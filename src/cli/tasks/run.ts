import { hasEnded } from '../../features/jobs/job.ts';
import type { JobView } from '../../features/jobs/view.ts';
import type { Handler } from '../handler.ts';
import { attendJob, awaitJob, exitCodeOf } from '../jobs/attend.ts';
import { clientCommand, type Session } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import { summaryOf } from '../jobs/job-lines.ts';
import { createOutputRelay } from '../jobs/output-relay.ts';
import { idempotencyHeader } from '../jobs/submit.ts';
import { startTask } from './calls.ts';
import type { TASK_RUN } from './commands.ts';

const runTask: Handler<typeof TASK_RUN> = clientCommand(
  async (session, { param = [], detach, memo, idempotencyKey }, [name]) => {
    const body = { params: paramsOf(param), memo, wait: 0 };
    const first = await startTask(session, name, { body, headers: idempotencyHeader(idempotencyKey) });
    // A service has no end to wait for.
    if (detach || first.trigger === 'service') return attendJob(session, first, { detach: true });
    if (!hasEnded(first)) session.printer.note(summaryOf(session, first));
    const last = await followAttempts(session, first);
    await session.printer.report(last);
    return exitCodeOf(last);
  },
);

/** A CI log is no terminal, and wants the output all the same. */
export const run: Handler<typeof TASK_RUN> = (context, options, args) =>
  runTask(context, { text: !options.json && !options.yaml, ...options }, args);

/** Resolves to the last attempt, once that has ended. */
async function followAttempts(session: Session, first: JobView): Promise<JobView> {
  const { printer } = session;
  const onOutput = printer.isForPeople ? createOutputRelay() : undefined;
  for (let attempt = first; ; ) {
    const ended = await awaitJob(session, attempt, { onOutput });
    printer.note(summaryOf(session, ended));
    if (!ended.retriedAs) return ended;
    // Only its id is needed to follow it, and following outlasts a restart of the server.
    attempt = { ...ended, id: ended.retriedAs, state: 'queued' };
    printer.note(`Attempt ${Number(ended.attempt) + 1} follows.`);
  }
}

export function paramsOf(pairs: readonly string[]): Record<string, string> {
  const params = new Map<string, string>();
  for (const pair of pairs) {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined) throw usageError(`--param takes name=value, not "${pair}".`);
    if (params.has(name)) throw usageError(`--param gives "${name}" twice.`);
    params.set(name, value);
  }
  return Object.fromEntries(params);
}
