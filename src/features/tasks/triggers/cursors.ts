import type { Database } from '../../../base/store/database.ts';
import type { Trigger } from './settings.ts';

/** For each task with `on`, the event up to which all have been dealt with. */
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
      for (const name of gone) database.run('DELETE FROM trigger_cursors WHERE task = ?', name);
      for (const [name, on] of fresh) {
        database.run('INSERT OR REPLACE INTO trigger_cursors VALUES (?, ?, ?)', name, signatureOf(on), latest);
      }
    });
  }

  get(name: string): number | undefined {
    return this.#database.get<{ cursor: number }>('SELECT cursor FROM trigger_cursors WHERE task = ?', name)?.cursor;
  }

  advance(name: string, cursor: number): void {
    this.#database.run('UPDATE trigger_cursors SET cursor = ?2 WHERE task = ?1 AND cursor < ?2', name, cursor);
  }
}

function signatureOf({ event, where, hosts }: Trigger): string {
  const conditions = Object.entries(where).sort(([one], [other]) => (one < other ? -1 : 1));
  return JSON.stringify([event, conditions, hosts]);
}
