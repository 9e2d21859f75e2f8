// The one-time codes that `share --oauth` prints. Guesses are limited in two ways: each network has a few, and so has
// each code, from all networks together. Only a guess that has a code's first group right counts against that code, so
// a stranger, who does not know the group, cannot use up the operator's code.

import { randomInt } from 'node:crypto';
import type { Database } from '../../base/store/database.ts';
import { storedFormOf } from './secrets.ts';

/** Crockford's base 32, which has no I, L, O or U to be misread. */
const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
const GROUP_LENGTH = 4;
const GROUPS = 3;
const LIFE_MS = 15 * 60_000;
const MAX_MISSES_OF_CODE = 20;
const MAX_MISSES_OF_NETWORK = 10;
const MAX_NETWORKS = 10_000;

export interface SignInCode {
  code: string;
  expiresAt: string;
}

export class SignInCodes {
  readonly #database: Database;
  readonly #missesByNetwork = new Map<string, { count: number; until: number }>();

  constructor(database: Database) {
    this.#database = database;
  }

  /** It replaces the key's last code, and gives every network its guesses back. */
  issue(keyId: string): SignInCode {
    const groups = Array.from({ length: GROUPS }, randomGroup);
    const expiresAt = Date.now() + LIFE_MS;
    this.#database.durably(() => {
      this.#database.run('DELETE FROM oauth_codes WHERE key_id = ? OR expires_at <= ?', keyId, Date.now());
      const insert = 'INSERT INTO oauth_codes (key_id, start_hash, hash, expires_at) VALUES (?, ?, ?, ?)';
      this.#database.run(insert, keyId, ...hashesOf(groups.join('')), expiresAt);
    });
    this.#missesByNetwork.clear();
    return { code: groups.join('-'), expiresAt: new Date(expiresAt).toISOString() };
  }

  /** How long this network must wait for its next guess. */
  waitMs(network: string): number {
    const misses = this.#missesByNetwork.get(network);
    return misses && misses.count >= MAX_MISSES_OF_NETWORK ? Math.max(0, misses.until - Date.now()) : 0;
  }

  /** The id of the key that this code is for. A wrong code is counted, and a right one is not yet spent. */
  check(typed: string, network: string): string | undefined {
    const [startHash, hash] = hashesOf(typed);
    const select = 'SELECT key_id AS keyId FROM oauth_codes WHERE hash = ? AND expires_at > ? AND misses < ?';
    const found = this.#database.get<{ keyId: string }>(select, hash, Date.now(), MAX_MISSES_OF_CODE);
    if (found) return found.keyId;
    this.#countMiss(network);
    this.#database.run('UPDATE oauth_codes SET misses = misses + 1 WHERE start_hash = ?', startHash);
    return undefined;
  }

  /** False if another request has spent it first. */
  spend(typed: string): boolean {
    const [, hash] = hashesOf(typed);
    return this.#database.durably(() => this.#database.run('DELETE FROM oauth_codes WHERE hash = ?', hash)) > 0;
  }

  #countMiss(network: string): void {
    const known = this.#missesByNetwork.get(network);
    const misses = known && known.until > Date.now() ? known : { count: 0, until: Date.now() + LIFE_MS };
    misses.count++;
    this.#missesByNetwork.set(network, misses);
    const [oldest = ''] = this.#missesByNetwork.keys();
    if (this.#missesByNetwork.size > MAX_NETWORKS) this.#missesByNetwork.delete(oldest);
  }
}

function randomGroup(): string {
  return Array.from({ length: GROUP_LENGTH }, () => ALPHABET[randomInt(ALPHABET.length)]).join('');
}

/** Of the first group, and of the whole code. Case, spaces, dashes and look-alike letters do not matter. */
function hashesOf(typed: string): [string, string] {
  const code = typed.toUpperCase().replace(/[\s-]/g, '').replaceAll('O', '0').replace(/[IL]/g, '1');
  return [storedFormOf(code.slice(0, GROUP_LENGTH)), storedFormOf(code)];
}
