import { formatCount } from '../../base/config/units.ts';
import type { Database } from '../../base/store/database.ts';
import { FOLD_MS, type Notice } from './notice.ts';

const MAX_OPEN_FOLDS = 5000;

/** The latest of `count` repeats that a notifier has not heard of. */
export interface Summary {
  notifier: string;
  notice: Notice;
  count: number;
}

interface Row {
  notifier: string;
  key: string;
  repeats: number;
  record: string;
}

/** The first of a failure is told at once. Its repeats are counted here, and told together when the hour is over. */
export class Folds {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Whether the notice is a repeat, and so must not be sent now. */
  absorb(notifier: string, notice: Notice, now: number): boolean {
    const { foldKey } = notice;
    if (foldKey === undefined) return false;
    const database = this.#database;
    const fold = database.get<Row>('SELECT record FROM folds WHERE notifier = ? AND key = ?', notifier, foldKey);
    if (!fold) {
      const open = database.get<{ n: number }>('SELECT count(*) AS n FROM folds')?.n ?? 0;
      if (open < MAX_OPEN_FOLDS) this.#open(notifier, foldKey, JSON.stringify(notice), now);
      return false;
    }
    // After a restart a job's output is read again, and the same match is no repeat.
    if (notice.type === 'job.output.matched' && JSON.parse(fold.record).jobId === notice.jobId) return true;
    const count = 'UPDATE folds SET repeats = repeats + 1, record = ? WHERE notifier = ? AND key = ?';
    database.run(count, JSON.stringify(notice), notifier, foldKey);
    return true;
  }

  nextEnd(): number | undefined {
    return this.#database.get<{ at: number | null }>('SELECT min(ends_at) AS at FROM folds')?.at ?? undefined;
  }

  /** A failure that went on gets a further hour, so it makes one message an hour. */
  endDue(now: number): Summary[] {
    const repeated = this.#take('ends_at <= ?', now);
    for (const { notifier, key, record } of repeated) this.#open(notifier, key, record, now);
    return repeated.map(summaryOf);
  }

  /** Once a task has recovered, its next failure is news again. */
  endForTask(task: string): Summary[] {
    return this.#take("record ->> 'task' = ?", task).map(summaryOf);
  }

  /** Deletes the folds, and returns those that had repeats. */
  #take(condition: string, value: string | number): Row[] {
    const rows = this.#database.all<Row>(
      `SELECT * FROM folds WHERE repeats > 0 AND ${condition} ORDER BY rowid`,
      value,
    );
    this.#database.run(`DELETE FROM folds WHERE ${condition}`, value);
    return rows;
  }

  #open(notifier: string, key: string, record: string, now: number): void {
    this.#database.run('INSERT INTO folds VALUES (?, ?, ?, 0, ?)', notifier, key, now + FOLD_MS, record);
  }
}

function summaryOf({ notifier, repeats, record }: Row): Summary {
  const notice: Notice = JSON.parse(record);
  const title = `${notice.title} (${formatCount(repeats, 'more time')})`;
  return { notifier, notice: { ...notice, title }, count: repeats };
}
