import { placeOf } from '../../features/advice/describe-confinement.ts';
import type { Job } from '../../features/jobs/job.ts';
import type { RunRow } from './shapes.ts';

export const MAIN_KEY_NAME = 'API_KEY';
const ROW_CHARACTERS = 300;

export function senderOf({ origin, task }: Job): string {
  if (!origin.isOperator) return origin.name ?? MAIN_KEY_NAME;
  return !task || task.trigger === 'manual' ? 'operator' : task.trigger;
}

/** A line of a list. Unlike a job's view it reads no log, and it is small whatever the agent sent. */
export function rowOf(job: Job): RunRow {
  const { id, state, tags, startedAt, finishedAt } = job;
  return {
    id,
    state,
    tags,
    args: shorten(job.args),
    pipe: job.pipe?.map(shorten),
    hasTerminal: job.terminal && true,
    exitCode: job.exitCode ?? null,
    reason: job.reason ?? null,
    createdAt: new Date(job.createdAt).toISOString(),
    startedAt: startedAt === undefined ? null : new Date(startedAt).toISOString(),
    duration: startedAt === undefined || finishedAt === undefined ? null : finishedAt - startedAt,
    sender: senderOf(job),
    task: job.task?.name,
    queue: job.queue,
    host: job.host,
    memo: job.memo?.slice(0, ROW_CHARACTERS),
    confinedBy: confinedBy(job),
  };
}

export function confinedBy({ sandbox, isSandboxed }: Pick<Job, 'sandbox' | 'isSandboxed'>): string | undefined {
  return (sandbox && placeOf(sandbox)) ?? (sandbox || isSandboxed ? 'sandbox' : undefined);
}

export function shorten(args: readonly string[]): readonly string[] {
  let room = ROW_CHARACTERS;
  for (const [index, word] of args.entries()) {
    if (word.length > room) return [...args.slice(0, index), `${word.slice(0, Math.max(0, room))}…`];
    room -= word.length + 1;
  }
  return args;
}
