import type { Database } from '../../../base/store/database.ts';
import type { Trigger } from './settings.ts';

/**
 * For each task with `on`, the event up to which all have been dealt with. A sender whose events must wait has a
 * backlog with a cursor of its own, so that the task's can pass them by and serve the others.
 */
export class TriggerCursors {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** A trigger that is new, or asks for other events than before, begins at `latest`. One that is gone is forgotten. */
  enrol(triggers: ReadonlyMap<string, Trigger>, latest: number): void {
    const database = this.#database;
    const rows = database.all<{ task: string; signature: string }>('SELECT task, signature FROM trigger_cursors');
    const stored = new Map(rows.map(({ task, signature }) => [task, signature]));
    const gone = [...stored.keys()].filter((name) => !triggers.has(name));
    const fresh = [...triggers].filter(([name, on]) => stored.get(name) !== signatureOf(on));
    if (gone.length + fresh.length === 0) return;
    database.durably(() => {
      for (const name of [...gone, ...fresh.map(([name]) => name)]) {
        database.run('DELETE FROM trigger_cursors WHERE task = ?', name);
        database.run('DELETE FROM trigger_backlogs WHERE task = ?', name);
      }
      for (const [name, on] of fresh) {
        database.run('INSERT INTO trigger_cursors VALUES (?, ?, ?)', name, signatureOf(on), latest);
      }
    });
  }

  get(name: string): number | undefined {
    return this.#database.get<{ cursor: number }>('SELECT cursor FROM trigger_cursors WHERE task = ?', name)?.cursor;
  }

  advance(name: string, cursor: number): void {
    this.#database.run('UPDATE trigger_cursors SET cursor = ?2 WHERE task = ?1 AND cursor < ?2', name, cursor);
  }

  /** The cursor of each sender that has one. */
  backlogsOf(name: string): Map<string, number> {
    const sql = 'SELECT sender, cursor FROM trigger_backlogs WHERE task = ? ORDER BY cursor';
    const rows = this.#database.all<{ sender: string; cursor: number }>(sql, name);
    return new Map(rows.map(({ sender, cursor }) => [sender, cursor]));
  }

  /** It begins with the event at `first`, unless a changed `on` has moved the task beyond that meanwhile. */
  beginBacklog(name: string, sender: string, first: number): void {
    const sql =
      'INSERT INTO trigger_backlogs SELECT task, ?2, ?3 - 1 FROM trigger_cursors WHERE task = ?1 AND cursor < ?3';
    this.#database.run(sql, name, sender, first);
  }

  advanceBacklog(name: string, sender: string, cursor: number): void {
    const sql = 'UPDATE trigger_backlogs SET cursor = ?3 WHERE task = ?1 AND sender = ?2 AND cursor < ?3';
    this.#database.run(sql, name, sender, cursor);
  }

  endBacklog(name: string, sender: string): void {
    this.#database.run('DELETE FROM trigger_backlogs WHERE task = ? AND sender = ?', name, sender);
  }
}

function signatureOf({ event, where, hosts }: Trigger): string {
  const conditions = Object.entries(where).sort(([one], [other]) => (one < other ? -1 : 1));
  return JSON.stringify([event, conditions, hosts]);
}
