import type { Database } from '../../base/store/database.ts';
import { diskUseOf, measureFolder } from './disk-use.ts';
import { hasEnded, type Job } from './job.ts';

export interface OwnerUsage {
  owner: string;
  bytes: number;
}

/** How much of the disk each key's jobs and idempotency keys take. The database's triggers keep the sums. */
export class Usage {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  byOwner(): OwnerUsage[] {
    return this.#database.all('SELECT owner, bytes FROM owner_usage');
  }

  /** Rows from before the present way of counting are counted anew, a few at a time. Returns whether any are left. */
  recount(limit: number, folderOf: (id: string) => string): boolean {
    const database = this.#database;
    const upTo = database.get<{ seq: number }>('SELECT seq FROM recount_up_to')?.seq;
    if (upTo === undefined) return false;
    const sql = 'SELECT seq FROM jobs WHERE seq <= ? ORDER BY seq DESC LIMIT ?';
    const seqs = database.all<{ seq: number }>(sql, upTo, limit).map(({ seq }) => seq);
    const oldest = seqs.at(-1);
    database.transaction(() => {
      for (const seq of seqs) this.#recountRow(seq, folderOf);
      if (oldest === undefined) database.run('DELETE FROM recount_up_to');
      else database.run('UPDATE recount_up_to SET seq = ?', oldest - 1);
    });
    return oldest !== undefined;
  }

  #recountRow(seq: number, folderOf: (id: string) => string): void {
    const sql = 'SELECT record FROM jobs WHERE seq = ? AND json_valid(record)';
    const row = this.#database.get<{ record: string }>(sql, seq);
    if (!row) return;
    const job: Job = JSON.parse(row.record);
    if (job.mode === 'job' && hasEnded(job)) job.folderBytes = measureFolder(folderOf(job.id));
    const record = JSON.stringify(job);
    this.#database.run('UPDATE jobs SET bytes = ?, record = ? WHERE seq = ?', diskUseOf(job, record), record, seq);
  }
}
