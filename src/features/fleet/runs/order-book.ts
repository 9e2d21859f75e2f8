import type { Database } from '../../../base/store/database.ts';
import { DAY_MS } from '../../../core/audit/daily-use.ts';

/** Well beyond the time for which a hub keeps a run, and asks after it. */
const KEEP_JOB_MS = 30 * DAY_MS;
/** Well beyond any order's deadline. */
const KEEP_BAR_MS = 3600_000;

/** A host's record of the runs that it has started, and of those that it has promised never to start. */
export class OrderBook {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** The run's job; null if the run is barred, and undefined if it is unknown. */
  jobOf(run: string): string | null | undefined {
    return this.#database.get<{ job: string | null }>('SELECT job FROM fleet_orders WHERE run = ?', run)?.job;
  }

  /** Whether the run was unknown until now. Call it in the transaction that makes the job. */
  noteJob(run: string, job: string): boolean {
    return this.#add(run, job, KEEP_JOB_MS);
  }

  /** Does nothing if the run is known. */
  bar(run: string): void {
    if (this.jobOf(run) === undefined) this.#add(run, null, KEEP_BAR_MS);
  }

  #add(run: string, job: string | null, keepMs: number): boolean {
    const database = this.#database;
    return database.durably(() => {
      // A job that still exists keeps its entry, whatever the clock has done.
      database.run(
        'DELETE FROM fleet_orders WHERE keep_until < ? AND NOT EXISTS (SELECT 1 FROM jobs WHERE id = job)',
        Date.now(),
      );
      return database.run('INSERT OR IGNORE INTO fleet_orders VALUES (?, ?, ?)', run, job, Date.now() + keepMs) > 0;
    });
  }
}
