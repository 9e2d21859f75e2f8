// What a host tells the hub of a job that it has claimed.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { hasEnded, type Job } from '../../jobs/job.ts';
import type { Jobs } from '../../jobs/jobs.ts';
import { LogFile } from '../../jobs/output/log-file.ts';
import { type JobNews, type News, PIECE_BYTES, type Question, type ReportedEnd } from './protocol.ts';

/** Waits as long as the question allows for something that the hub does not know. */
export async function awaitNews(jobs: Jobs, id: string, question: Question): Promise<News> {
  const start = jobs.ledger.get(id);
  let news: News = { kind: 'forgotten' };
  for await (const job of start ? jobs.waiting.follow(start, { ms: question.waitMs }) : []) {
    // The pull for the slot that has come free goes to the hub first.
    if (hasEnded(job)) await nextTurn();
    news = newsOf(job, jobs.ledger.folderOf(id), question);
    // Its output has nowhere to go, as that of a job which passes this machine's own limit.
    if (news.isCut && job.state === 'running') jobs.kill(job).catch(() => {});
    if (news.stdout || news.stderr || news.isHeld !== question.isHeld) break;
  }
  return news;
}

function newsOf(job: Job, folder: string, { has, room }: Question): JobNews {
  const logs = { stdout: new LogFile(folder, 'stdout'), stderr: new LogFile(folder, 'stderr') };
  const stdout = logs.stdout.read(has.stdout, Math.min(PIECE_BYTES, room));
  const stderr = logs.stderr.read(has.stderr, Math.min(PIECE_BYTES, room - stdout.length));
  const unsent = Math.max(0, logs.stdout.end - has.stdout) + Math.max(0, logs.stderr.end - has.stderr);
  const isLast = stdout.length + stderr.length === Math.min(unsent, room);
  return {
    kind: 'job',
    job: job.id,
    isHeld: job.state === 'pending',
    stdout: stdout.toString('base64'),
    stderr: stderr.toString('base64'),
    isCut: isLast && unsent > room,
    end: isLast && hasEnded(job) ? endOf(job) : undefined,
  };
}

function endOf({ state, exitCode, exitCodes, signal, reason, message, startedAt, finishedAt }: Job): ReportedEnd {
  const msAgo = (time: number | undefined): number | undefined => time && Math.max(0, Math.round(Date.now() - time));
  return {
    state: state === 'exited' || state === 'killed' || state === 'refused' ? state : 'failed',
    exitCode: exitCode ?? undefined,
    exitCodes: exitCodes && [...exitCodes],
    signal: signal ?? undefined,
    reason,
    message,
    startedMsAgo: msAgo(startedAt),
    endedMsAgo: msAgo(finishedAt),
  };
}
