import { DAY_MS } from '../../../base/config/units.ts';
import { ApiError } from '../../../base/errors/api-error.ts';
import type { Database } from '../../../base/store/database.ts';
import { type Attempt, IdempotencyKeys } from '../../jobs/idempotency.ts';
import { idempotencyKeyReused } from './errors.ts';
import type { Outcome } from './outcome.ts';
import { Run, type RunRecord, type Target } from './run.ts';
import type { RunPage, RunSummary } from './schemas.ts';
import { summarize } from './view.ts';

const KEEP_MS = 7 * DAY_MS;
const MAX_RUNS_OF_A_KEY = 1000;
const MAX_BYTES_OF_A_KEY = 128 * 2 ** 20;
const BYTES_OF_A_TARGET = 200;

/** The runs on the hub's disk. */
export class RunStore {
  readonly #database: Database;
  readonly #idempotencyKeys: IdempotencyKeys;

  constructor(database: Database) {
    this.#database = database;
    this.#idempotencyKeys = new IdempotencyKeys(database);
  }

  /** The run that an earlier request with this `Idempotency-Key` made. It throws if that asked for something else. */
  idMadeWith(idempotencyKey: string, record: RunRecord): string | undefined {
    try {
      return this.#idempotencyKeys.jobIdFor(attemptOf(record, idempotencyKey));
    } catch (error) {
      throw error instanceof ApiError && error.code === 'idempotency_key_reused' ? idempotencyKeyReused() : error;
    }
  }

  /** It is on the disk when this returns. */
  add(run: Run, idempotencyKey: string | undefined): void {
    const record = JSON.stringify(run.record);
    const bytes = Buffer.byteLength(record) + run.targets.length * BYTES_OF_A_TARGET;
    this.#write(run, 'durably', () => {
      if (idempotencyKey) this.#idempotencyKeys.remember(attemptOf(run.record, idempotencyKey), run.id);
      const sql = "INSERT INTO fleet_runs VALUES (NULL, ?, ?, 0, NULL, ?, '', ?)";
      this.#database.run(sql, run.id, run.record.origin.caller.owner, bytes, record);
    });
  }

  /** What hosts have reported, which they can be asked for again after a power cut. */
  saveResults(run: Run): void {
    if (run.unsaved.targets.size > 0) this.#write(run, 'transaction');
  }

  /** What the hub has decided: to send, to skip or to kill. It is on the disk when this returns. */
  saveDecision(run: Run): void {
    this.#write(run, 'durably', () =>
      this.#database.run('UPDATE fleet_runs SET record = ? WHERE id = ?', JSON.stringify(run.record), run.id),
    );
  }

  load(id: string): Run | undefined {
    const database = this.#database;
    const row = database.get<{ record: string }>('SELECT record FROM fleet_runs WHERE id = ?', id);
    if (!row) return undefined;
    const targets = database
      .all<{ record: string }>('SELECT record FROM fleet_run_hosts WHERE run = ? ORDER BY name', id)
      .map(({ record }): Target => JSON.parse(record));
    const outcomes = database
      .all<{ key: string; record: string }>('SELECT key, record FROM fleet_run_outcomes WHERE run = ?', id)
      .map(({ key, record }): [string, Outcome] => [key, JSON.parse(record)]);
    return new Run(JSON.parse(row.record), targets, new Map(outcomes));
  }

  unsettled(): Run[] {
    const rows = this.#database.all<{ id: string }>('SELECT id FROM fleet_runs WHERE is_settled = 0');
    return rows.flatMap(({ id }) => this.load(id) ?? []);
  }

  /** Newest first. Without an owner, those of all keys. */
  page(owner: string | undefined, limit: number, before: number): RunPage {
    const rows = this.#database.all<{ seq: number; summary: string }>(
      'SELECT seq, summary FROM fleet_runs WHERE owner = coalesce(?, owner) AND seq < ? ORDER BY seq DESC LIMIT ?',
      owner ?? null,
      before,
      limit + 1,
    );
    const runs = rows.slice(0, limit).map(({ summary }): RunSummary => JSON.parse(summary));
    return { runs, next: rows.length > limit ? String(rows[limit - 1]?.seq) : null };
  }

  /** Deletes the ended runs that are too old, or beyond their key's quota, and returns their ids. */
  sweep(): string[] {
    const database = this.#database;
    const rows = database.all<{ id: string }>(
      `SELECT id FROM (
         SELECT id, ended_at, count(*) OVER newer AS place, sum(bytes) OVER newer AS total
         FROM fleet_runs WHERE ended_at IS NOT NULL WINDOW newer AS (PARTITION BY owner ORDER BY ended_at DESC, seq DESC)
       ) WHERE ended_at < ? OR place > ? OR (total > ? AND place > 1)`,
      Date.now() - KEEP_MS,
      MAX_RUNS_OF_A_KEY,
      MAX_BYTES_OF_A_KEY,
    );
    for (const { id } of rows) {
      database.transaction(() => {
        database.run('DELETE FROM fleet_runs WHERE id = ?', id);
        database.run('DELETE FROM fleet_run_hosts WHERE run = ?', id);
        database.run('DELETE FROM fleet_run_outcomes WHERE run = ?', id);
      });
    }
    return rows.map(({ id }) => id);
  }

  #write(run: Run, how: 'durably' | 'transaction', first?: () => void): void {
    const database = this.#database;
    const { targets, outcomes } = run.unsaved;
    database[how](() => {
      first?.();
      let bytes = 0;
      for (const [key, outcome] of outcomes) {
        const record = JSON.stringify(outcome);
        bytes += Buffer.byteLength(record);
        database.run('INSERT INTO fleet_run_outcomes VALUES (?, ?, ?)', run.id, key, record);
      }
      database.run(
        "INSERT OR REPLACE INTO fleet_run_hosts SELECT ?, value ->> 'name', value FROM json_each(?)",
        run.id,
        JSON.stringify([...targets]),
      );
      database.run(
        `UPDATE fleet_runs SET is_settled = ?, ended_at = iif(?, coalesce(ended_at, ?), NULL), bytes = bytes + ?,
           summary = ? WHERE id = ?`,
        Number(run.isSettled),
        Number(run.hasEnded),
        Date.now(),
        bytes,
        JSON.stringify(summarize(run)),
        run.id,
      );
    });
    targets.clear();
    outcomes.clear();
  }
}

/** No header holds a line break, so the key cannot meet that of a job. */
function attemptOf({ origin, selector, work, batch, maxFailures, timeoutMs }: RunRecord, key: string): Attempt {
  return { owner: origin.caller.owner, key: `fleet\n${key}`, request: [selector, work, batch, maxFailures, timeoutMs] };
}
