import type { Database } from '../../base/store/database.ts';
import { newId } from '../../core/gate/request.ts';
import type { Message } from './channel.ts';
import type { Notice } from './notice.ts';

export const MAX_WAITING = 1000;

export interface Delivery {
  seq: number;
  queuedAt: number;
  dueAt: number;
  tries: number;
  message: Message;
}

/** Messages that wait, in a line for each notifier. A row names its notifier by id, and so holds no secret. */
export class Outbox {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Returns how many old messages had to make room. */
  add(notifier: string, { type, timestamp, data, title, text }: Notice, count: number, now: number): number {
    const database = this.#database;
    const message: Message = { id: `msg_${newId()}`, type, timestamp, data, title, text, count };
    const urgent = Number(type === 'approval.requested');
    // A pause holds for the whole line, newcomers included.
    const dueAt = Math.max(now, this.next(notifier)?.dueAt ?? 0);
    const insert = 'INSERT INTO deliveries (notifier, urgent, queued_at, due_at, record) VALUES (?, ?, ?, ?, ?)';
    database.run(insert, notifier, urgent, now, dueAt, JSON.stringify(message));
    const surplus = 'SELECT seq FROM deliveries WHERE notifier = ? ORDER BY urgent DESC, seq DESC LIMIT -1 OFFSET ?';
    return database.run(`DELETE FROM deliveries WHERE seq IN (${surplus})`, notifier, MAX_WAITING);
  }

  notifiers(): string[] {
    const rows = this.#database.all<{ notifier: string }>('SELECT DISTINCT notifier FROM deliveries');
    return rows.map(({ notifier }) => notifier);
  }

  /** Approval requests first, since they expire; then the oldest. */
  next(notifier: string): Delivery | undefined {
    const row = this.#database.get<Omit<Delivery, 'message'> & { record: string }>(
      `SELECT seq, queued_at AS queuedAt, due_at AS dueAt, tries, record FROM deliveries
       WHERE notifier = ? ORDER BY urgent DESC, seq LIMIT 1`,
      notifier,
    );
    return row && { ...row, message: JSON.parse(row.record) };
  }

  countTry({ seq }: Delivery): void {
    this.#database.run('UPDATE deliveries SET tries = tries + 1 WHERE seq = ?', seq);
  }

  pause(notifier: string, until: number): void {
    this.#database.run('UPDATE deliveries SET due_at = ? WHERE notifier = ?', until, notifier);
  }

  remove({ seq }: Delivery): void {
    this.#database.run('DELETE FROM deliveries WHERE seq = ?', seq);
  }

  /** Returns how many there were. */
  clear(notifier: string): number {
    return this.#database.run('DELETE FROM deliveries WHERE notifier = ?', notifier);
  }
}
