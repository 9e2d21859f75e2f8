import type { Database, SqlValue } from '../../base/store/database.ts';
import type { Job, JobState } from './job.ts';
import { type JobFilter, newestRows, tagKeys } from './job-query.ts';
import { changingColumns, type JobRow, parseRow } from './job-row.ts';
import type { QueuedJob } from './turns.ts';

export type { JobFilter };

export interface JobPage {
  jobs: Job[];
  /** The cursor of the next page, if there is one. */
  next: number | undefined;
}

export interface EndedJob {
  id: string;
  owner: string;
  mode: string;
  task: string | null;
  finishedAt: number;
  bytes: number;
}

export interface WaitingJob {
  id: string;
  state: JobState;
  /** Null for the operator's. */
  keyId: string | null;
  task: string | null;
  queue: string | null;
  since: number;
}

export interface QueueDepth {
  queue: string;
  waiting: number;
  running: number;
  /** Of those that wait. */
  firstQueuedAt: number | null;
}

const ENDED_JOB = 'id, owner, mode, task, finished_at AS finishedAt, bytes';
const NOT_ENDED = 'jobs INDEXED BY jobs_not_ended WHERE finished_at IS NULL';
const WAITING = `${NOT_ENDED} AND state IN ('created', 'pending', 'queued')`;
const PARTS = {
  all: 'true',
  local: 'queue IS NULL',
  runs: 'task IS NOT NULL',
  forHosts: 'queue IS NOT NULL',
  runsForHosts: 'queue IS NOT NULL AND task IS NOT NULL',
};

/** The jobs in the database. The record is the truth; the other columns are copies, for the indexes. */
export class JobTable {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  insert(job: Job): void {
    const seq = this.#database.insert(
      `INSERT INTO jobs (id, owner, mode, task, queue, state, queued_at, finished_at, key_id, waiting_since, bytes, record)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      job.id,
      job.owner,
      job.mode,
      job.task?.name ?? null,
      job.queue ?? null,
      ...changingColumns(job),
    );
    for (const tag of tagKeys(job.tags)) this.#database.run('INSERT INTO job_tags VALUES (?, ?)', tag, seq);
  }

  /** It throws if `previous` is out of date, since the change was then checked against the wrong state. */
  update(job: Job, previous: Job): void {
    const sql = `UPDATE jobs SET state = ?, queued_at = ?, finished_at = ?, key_id = ?, waiting_since = ?, bytes = ?,
      record = ? WHERE id = ? AND state = ?`;
    if (this.#database.run(sql, ...changingColumns(job), job.id, previous.state) === 0) {
      throw new Error(`job ${job.id} is not ${previous.state} any more`);
    }
    if (job.tags === previous.tags) return;
    this.#database.run('DELETE FROM job_tags WHERE seq = (SELECT seq FROM jobs WHERE id = ?)', job.id);
    for (const tag of tagKeys(job.tags))
      this.#database.run('INSERT INTO job_tags SELECT ?, seq FROM jobs WHERE id = ?', tag, job.id);
  }

  delete(id: string): void {
    this.#database.run('DELETE FROM jobs WHERE id = ?', id);
  }

  get(id: string): Job | undefined {
    return this.#select('WHERE id = ?', id)[0];
  }

  /** Oldest first. For the states that few jobs are in. What runs on another machine is left out. */
  inState(state: JobState): Job[] {
    return this.#select("WHERE state = ? AND (state != 'running' OR queue IS NULL) ORDER BY seq", state);
  }

  /** For the states before the end. */
  count(state: JobState, owner?: string): number {
    const sql = `SELECT count(*) AS count FROM ${NOT_ENDED} AND state = ?1 AND (?2 IS NULL OR owner = ?2)`;
    return this.#database.get<{ count: number }>(sql, state, owner ?? null)?.count ?? 0;
  }

  /** The queued jobs of one queue, or with null, those that are to run on this machine. */
  countQueued(queue: string | null, owner?: string): number {
    const sql = `SELECT count(*) AS count FROM ${NOT_ENDED} AND state = 'queued' AND queue IS ?1 AND (?2 IS NULL OR owner = ?2)`;
    return this.#database.get<{ count: number }>(sql, queue, owner ?? null)?.count ?? 0;
  }

  /** Of each queue that has a job which waits for a host, or is with one. */
  queueDepths(): QueueDepth[] {
    return this.#database.all(
      `SELECT queue, sum(state = 'queued') AS waiting, sum(state = 'running') AS running,
         min(iif(state = 'queued', queued_at, NULL)) AS firstQueuedAt
       FROM ${NOT_ENDED} AND state IN ('queued', 'running') AND queue IS NOT NULL GROUP BY queue ORDER BY queue`,
    );
  }

  waiting(): WaitingJob[] {
    return this.#database.all(`SELECT id, state, key_id AS keyId, task, queue, waiting_since AS since FROM ${WAITING}`);
  }

  waitingBytes(owner: string, exceptId: string): number {
    const sql = `SELECT sum(bytes) AS bytes FROM ${WAITING} AND owner = ? AND id != ?`;
    return this.#database.get<{ bytes: number | null }>(sql, owner, exceptId)?.bytes ?? 0;
  }

  /** In order. */
  queue(part: keyof typeof PARTS = 'all'): QueuedJob[] {
    return this.#turns('queued', part);
  }

  /** The jobs that a host has claimed. */
  claimed(part: 'forHosts' | 'runsForHosts'): QueuedJob[] {
    return this.#turns('running', part);
  }

  /** The `queuedAt` that puts a job behind all others, even after the clock was set back. */
  endOfQueue(): number {
    const sql = `SELECT max(queued_at) AS last FROM ${NOT_ENDED} AND state IN ('queued', 'running')`;
    return Math.max(Date.now(), (this.#database.get<{ last: number | null }>(sql)?.last ?? 0) + 1);
  }

  /** Newest first. A page of a search for text may be short, or empty, and still have a next. */
  page(filter: JobFilter): JobPage {
    const { seqs, searchedTo } = newestRows(this.#database, filter, filter.limit + 1);
    const jobs: Job[] = [];
    let room = filter.maxBytes ?? Number.POSITIVE_INFINITY;
    for (const seq of seqs.slice(0, filter.limit)) {
      if (room <= 0) break;
      const row = this.#database.get<JobRow>('SELECT seq, record FROM jobs WHERE seq = ?', seq) as JobRow;
      room -= row.record.length;
      jobs.push(parseRow(row));
    }
    return { jobs, next: seqs.length > jobs.length ? seqs[jobs.length - 1] : searchedTo };
  }

  /** A task's ended runs beyond its newest `keep`, or from before `cutoff`. */
  surplusRuns(task: string, keep: number, cutoff: number, limit: number): EndedJob[] {
    return this.#database.all(
      `SELECT * FROM (
         SELECT ${ENDED_JOB}, row_number() OVER (ORDER BY seq DESC) AS rank
         FROM jobs WHERE task = ? AND finished_at IS NOT NULL
       ) WHERE rank > ? OR finishedAt <= ? LIMIT ?`,
      task,
      keep,
      cutoff,
      limit,
    );
  }

  /** The jobs that ended by `cutoff`, in that order, from the `skip`th on. */
  endedBy(cutoff: number, limit: number, skip: number): EndedJob[] {
    const sql = `SELECT ${ENDED_JOB} FROM jobs WHERE finished_at <= ? ORDER BY finished_at LIMIT ? OFFSET ?`;
    return this.#database.all(sql, cutoff, limit, skip);
  }

  /** One key's ended jobs, in the order in which they ended, from the `skip`th on. */
  oldestEndedOf(owner: string, limit: number, skip: number): EndedJob[] {
    const sql = `SELECT ${ENDED_JOB} FROM jobs WHERE owner = ? AND finished_at IS NOT NULL
      ORDER BY finished_at LIMIT ? OFFSET ?`;
    return this.#database.all(sql, owner, limit, skip);
  }

  #turns(state: JobState, part: keyof typeof PARTS): QueuedJob[] {
    const sql = `SELECT id, owner, key_id AS keyId, queue, iif(task IS NULL, NULL, record ->> '$.task') AS terms
      FROM ${NOT_ENDED} AND state = ? AND ${PARTS[part]} ORDER BY queued_at, seq`;
    return this.#database
      .all<Omit<QueuedJob, 'task'> & { terms: string | null }>(sql, state)
      .map(({ terms, ...row }) => ({ ...row, task: terms ? JSON.parse(terms) : undefined }));
  }

  #select(clause: string, ...values: SqlValue[]): Job[] {
    return this.#database.all<JobRow>(`SELECT seq, record FROM jobs ${clause}`, ...values).map(parseRow);
  }
}
