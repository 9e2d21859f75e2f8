import { DAY_MS } from '../../base/config/units.ts';
import type { Database } from '../../base/store/database.ts';
import type { Client } from './client.ts';

const STRANGER_LIFE_MS = DAY_MS;
const KNOWN_LIFE_MS = 90 * DAY_MS;
const MAX_STRANGERS = 500;

/** A client with a grant outlives its own time. */
const IS_ALIVE = '(expires_at > ? OR id IN (SELECT client_id FROM oauth_grants))';

/** Registered clients. Anyone may register, so a client is a stranger until someone enters a right code for it. */
export class Clients {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  register(client: Client, network: string): void {
    const database = this.#database;
    database.transaction(() => {
      database.run(`DELETE FROM oauth_clients WHERE NOT ${IS_ALIVE}`, Date.now());
      this.#makeRoom();
      const row = [client.id, JSON.stringify(client), network, Date.now() + STRANGER_LIFE_MS];
      database.run('INSERT INTO oauth_clients (id, record, stranger, expires_at) VALUES (?, ?, ?, ?)', ...row);
    });
  }

  find(id: string): Client | undefined {
    const select = `SELECT record FROM oauth_clients WHERE id = ? AND ${IS_ALIVE}`;
    const row = this.#database.get<{ record: string }>(select, id, Date.now());
    return row && JSON.parse(row.record);
  }

  /** From here on, no registration can push it out. */
  keep(id: string): void {
    const update = 'UPDATE oauth_clients SET stranger = NULL, expires_at = ? WHERE id = ?';
    this.#database.run(update, Date.now() + KNOWN_LIFE_MS, id);
  }

  /** The network with the most strangers loses its oldest, so a flood pushes out only itself. */
  #makeRoom(): void {
    const crowds = this.#database.all<{ size: number; oldest: number }>(
      `SELECT count(*) AS size, min(rowid) AS oldest FROM oauth_clients
       WHERE stranger IS NOT NULL GROUP BY stranger ORDER BY size DESC, oldest`,
    );
    const [largest] = crowds;
    if (largest && crowds.reduce((sum, { size }) => sum + size, 0) >= MAX_STRANGERS) {
      this.#database.run('DELETE FROM oauth_clients WHERE rowid = ?', largest.oldest);
    }
  }
}
