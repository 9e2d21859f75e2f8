import { DAY_MS } from '../../base/config/units.ts';
import type { Database } from '../../base/store/database.ts';
import { jsonDigest } from '../../base/system/json-digest.ts';
import { idempotencyConflict } from './job-errors.ts';

const KEEP_MS = DAY_MS;

export interface Attempt {
  owner: string;
  key: string;
  /** What must be the same in a repeat. */
  request: unknown;
}

/** Which job an `Idempotency-Key` made. Each API key has its own. */
export class IdempotencyKeys {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  jobIdFor({ owner, key, request }: Attempt): string | undefined {
    const earlier = this.#database.get<{ fingerprint: string; id: string }>(
      'SELECT fingerprint, job_id AS id FROM idempotency_keys WHERE owner = ? AND key = ? AND created_at > ?',
      owner,
      jsonDigest(key),
      Date.now() - KEEP_MS,
    );
    if (earlier && earlier.fingerprint !== jsonDigest(request)) throw idempotencyConflict(earlier.id);
    return earlier?.id;
  }

  remember({ owner, key, request }: Attempt, jobId: string): void {
    this.forgetOld();
    const sql = 'INSERT INTO idempotency_keys VALUES (?, ?, ?, ?, ?)';
    this.#database.run(sql, owner, jsonDigest(key), jsonDigest(request), jobId, Date.now());
  }

  forgetOld(): void {
    this.#database.run('DELETE FROM idempotency_keys WHERE created_at <= ?', Date.now() - KEEP_MS);
  }

  forget({ owner, key }: Attempt): void {
    this.#database.run('DELETE FROM idempotency_keys WHERE owner = ? AND key = ?', owner, jsonDigest(key));
  }
}
