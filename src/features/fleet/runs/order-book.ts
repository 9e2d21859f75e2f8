import { DAY_MS } from '../../../base/config/units.ts';
import type { Database } from '../../../base/store/database.ts';
import { tooBusy } from '../link/failures.ts';

/** Well beyond the time for which a hub keeps a run, and asks after it. */
const KEEP_JOB_MS = 30 * DAY_MS;
/** Well beyond any order's deadline. */
const KEEP_BAR_MS = 3600_000;
/** Each is a write to the disk, which a hub can ask for at will. */
const MAX_BARS = 10_000;

/** Stands before a service's name in the place of a job's id, which holds no space. */
const SERVICE = 'service ';

/** A service is let go first and gets its job later, or has one that is another key's. */
export type OrderEntry = { job?: string; service?: string };

/** A host's record of the runs that it has started, and of those that it has promised never to start. */
export class OrderBook {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** It differs for each database, so that a new and empty book does not pass for proof that nothing has started. */
  id(): string {
    return this.#database.get<{ id: string }>('SELECT id FROM fleet_order_book')?.id ?? '';
  }

  /** What the run has started. It is empty if the run is barred, and undefined if it is unknown. */
  entryOf(run: string): OrderEntry | undefined {
    const row = this.#database.get<{ job: string | null }>('SELECT job FROM fleet_orders WHERE run = ?', run);
    if (!row?.job) return row && {};
    return row.job.startsWith(SERVICE) ? { service: row.job.slice(SERVICE.length) } : { job: row.job };
  }

  /** Whether the run was unknown until now. Call it in the transaction that makes the job. */
  noteJob(run: string, job: string): boolean {
    return this.#add(run, job, KEEP_JOB_MS);
  }

  /** The same, in the transaction that lets a service start. */
  noteService(run: string, name: string): boolean {
    return this.#add(run, SERVICE + name, KEEP_JOB_MS);
  }

  noteJobOfService(run: string, job: string): void {
    this.#database.run('UPDATE fleet_orders SET job = ? WHERE run = ?', job, run);
  }

  /** Does nothing if the run is known. If it throws, nothing is promised. */
  bar(run: string): void {
    if (this.entryOf(run)) return;
    const sql = 'SELECT count(*) AS bars FROM fleet_orders WHERE keep_until BETWEEN ? AND ? AND job IS NULL';
    const bars = this.#database.get<{ bars: number }>(sql, Date.now(), Date.now() + KEEP_BAR_MS)?.bars ?? 0;
    if (bars >= MAX_BARS) throw tooBusy('the hub has asked after too many runs that it never sent');
    this.#add(run, null, KEEP_BAR_MS);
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
