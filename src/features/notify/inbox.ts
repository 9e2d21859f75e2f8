import { EventStream } from '../../base/events/event-stream.ts';
import type { Database } from '../../base/store/database.ts';
import { FOLD_MS, type Notice } from './notice.ts';

const MAX_ENTRIES = 200;
/** The oldest entry of whoever has the most, so that a flood from one key or task pushes out only its own. */
const FIRST_TO_GO = `
  SELECT id FROM inbox
  ORDER BY count(*) OVER (
    PARTITION BY coalesce('key ' || (record ->> 'key'), 'task ' || (record ->> 'task'), record ->> 'jobId' IS NULL)
  ) DESC, last_at, id
  LIMIT max(0, (SELECT count(*) FROM inbox) - ?)`;

export interface InboxEntry {
  id: number;
  type: string;
  /** Of the latest repeat. */
  timestamp: string;
  title: string;
  text: string;
  count: number;
  read: boolean;
  jobId?: string;
  task?: string;
  /** The named key whose job it was. */
  key?: string;
}

/** The latest failures and approval requests, for the console. */
export class Inbox {
  readonly #database: Database;
  readonly #changes: EventStream<void>;

  constructor(database: Database, onListenerError: (error: unknown) => void) {
    this.#database = database;
    this.#changes = new EventStream(onListenerError);
  }

  /** Newest first. */
  list(): InboxEntry[] {
    return this.#database
      .all<{ id: number; count: number; read: number; record: string }>(
        'SELECT id, count, read, record FROM inbox ORDER BY last_at DESC, id DESC',
      )
      .map(({ id, count, read, record }) => ({ id, ...JSON.parse(record), count, read: read === 1 }));
  }

  unreadCount(): number {
    return this.#database.get<{ n: number }>('SELECT count(*) AS n FROM inbox WHERE read = 0')?.n ?? 0;
  }

  /** Without an id, all of them. */
  markRead(id?: number): void {
    if (id === undefined) this.#markReadWhere('1 = ?', 1);
    else this.#markReadWhere('id = ?', id);
  }

  /** A request that no longer waits needs no attention. */
  markAnswered(jobId: string): void {
    this.#markReadWhere("record ->> 'type' = 'approval.requested' AND record ->> 'jobId' = ?", jobId);
  }

  /** Returns the function that ends the subscription. */
  onChange(listener: () => void): () => void {
    return this.#changes.subscribe(listener);
  }

  add({ type, timestamp, title, text, jobId, task, data, foldKey }: Notice): void {
    const database = this.#database;
    const record = JSON.stringify({ type, timestamp, title, text, jobId, task, key: data.key });
    const at = Date.parse(timestamp);
    const key = foldKey ?? null;
    database.transaction(() => {
      const repeat = 'UPDATE inbox SET count = count + 1, read = 0, last_at = ?, record = ?';
      if (database.run(`${repeat} WHERE fold_key = ? AND first_at > ?`, at, record, key, at - FOLD_MS)) return;
      database.run('INSERT INTO inbox (fold_key, first_at, last_at, record) VALUES (?, ?, ?, ?)', key, at, at, record);
      database.run(`DELETE FROM inbox WHERE id IN (${FIRST_TO_GO})`, MAX_ENTRIES);
    });
    this.#changes.publish();
  }

  #markReadWhere(condition: string, value: string | number): void {
    if (this.#database.run(`UPDATE inbox SET read = 1 WHERE read = 0 AND ${condition}`, value)) this.#changes.publish();
  }
}
