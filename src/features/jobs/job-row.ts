// Between a job and its row in the database.

import { type SqlValue, StorageError } from '../../base/store/database.ts';
import { diskUseOf } from './disk-use.ts';
import { isWaiting, type Job, waitingSince } from './job.ts';

export interface JobRow {
  seq: number;
  record: string;
}

export function parseRow({ seq, record }: JobRow): Job {
  try {
    return JSON.parse(record);
  } catch {
    throw new StorageError(`row ${seq} is damaged`);
  }
}

export function changingColumns(job: Job): SqlValue[] {
  const record = JSON.stringify(job);
  const keyId = isWaiting(job) && !job.origin.isOperator ? job.origin.keyId : null;
  const since = isWaiting(job) ? waitingSince(job) : null;
  return [job.state, job.queuedAt ?? null, job.finishedAt ?? null, keyId, since, diskUseOf(job, record), record];
}
