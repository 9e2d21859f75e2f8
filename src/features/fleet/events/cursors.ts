import type { Database } from '../../../base/store/database.ts';

/** How far a host's events have come: on the host for its hub, and on the hub for each host. */
export class ForwardingCursors {
  readonly #database: Database;
  readonly #side: string;

  /** `side` is whom the cursors are for. A machine may have both. */
  constructor(database: Database, side: 'hub' | 'host') {
    this.#database = database;
    this.#side = side;
  }

  get(joinId: string): number | undefined {
    const sql = 'SELECT cursor FROM forwarding_cursors WHERE side = ? AND join_id = ?';
    return this.#database.get<{ cursor: number }>(sql, this.#side, joinId)?.cursor;
  }

  set(joinId: string, cursor: number): void {
    this.#database.run('INSERT OR REPLACE INTO forwarding_cursors VALUES (?, ?, ?)', this.#side, joinId, cursor);
  }

  keepOnly(joinIds: readonly string[]): void {
    const sql = 'DELETE FROM forwarding_cursors WHERE side = ? AND join_id NOT IN (SELECT value FROM json_each(?))';
    this.#database.run(sql, this.#side, JSON.stringify(joinIds));
  }
}
