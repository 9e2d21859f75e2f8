import type { Database } from '../../../base/store/database.ts';
import type { KillSignal } from '../runs/protocol.ts';

/** A job whose result a host still owes. It is stored as JSON, so fields may be added but not changed. */
export interface Claim {
  job: string;
  host: string;
  /** A later host of the same name knows nothing of it. */
  joinId: string;
  ticket: string;
  claimedAt: number;
  /** The id of the host's own job, once the host has told of one. */
  hostJob?: string | undefined;
  /** Someone has asked to end it. */
  kill?: KillSignal | undefined;
}

export class ClaimTable {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  all(): Claim[] {
    return this.#database
      .all<{ record: string }>('SELECT record FROM queue_claims')
      .map(({ record }) => JSON.parse(record));
  }

  save(claim: Claim): void {
    this.#database.run('INSERT OR REPLACE INTO queue_claims VALUES (?, ?)', claim.job, JSON.stringify(claim));
  }

  delete({ job }: Claim): void {
    this.#database.run('DELETE FROM queue_claims WHERE job = ?', job);
  }
}
