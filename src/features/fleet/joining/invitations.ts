import { EventEmitter } from 'node:events';
import { DAY_MS } from '../../../base/config/units.ts';
import type { Database } from '../../../base/store/database.ts';
import type { Tags } from '../names.ts';

/** For this long after it has expired, a token's holder is told that it has. */
const KEEP_MS = DAY_MS;

/** Leave for some machines to join. It is stored as JSON, so fields may be added but not changed. */
export interface Invitation {
  id: string;
  /** An open `fleet pair` has no secret. */
  secretDigest?: string;
  tags: Tags;
  queues?: readonly string[] | undefined;
  uses: number;
  used: number;
  expiresAt: number;
  /** The hosts that may have lost the answer to their join, and so may send it again. */
  unfinished: { name: string; keyDigest: string }[];
  /** How many pairings were begun. */
  attempts: number;
}

export function isOpen({ expiresAt, uses, used, unfinished }: Invitation): boolean {
  return Date.now() < expiresAt && (used < uses || unfinished.length > 0);
}

export class Invitations extends EventEmitter<{ changed: [] }> {
  readonly #database: Database;

  constructor(database: Database) {
    super();
    this.#database = database;
  }

  get(id: string): Invitation | undefined {
    return this.#select('WHERE id = ?', id)[0];
  }

  withSecret(secretDigest: string): Invitation | undefined {
    return this.#select("WHERE record ->> '$.secretDigest' = ?", secretDigest)[0];
  }

  /** The one that ends first comes first. */
  open(): Invitation[] {
    return this.#select("ORDER BY record ->> '$.expiresAt'").filter(isOpen);
  }

  save(invitation: Invitation): void {
    const database = this.#database;
    database.durably(() => {
      database.run("DELETE FROM fleet_invitations WHERE record ->> '$.expiresAt' < ?", Date.now() - KEEP_MS);
      database.run('INSERT OR REPLACE INTO fleet_invitations VALUES (?, ?)', invitation.id, JSON.stringify(invitation));
    });
    this.emit('changed');
  }

  remove(id: string): void {
    this.#database.durably(() => this.#database.run('DELETE FROM fleet_invitations WHERE id = ?', id));
    this.emit('changed');
  }

  #select(clause: string, ...values: string[]): Invitation[] {
    const rows = this.#database.all<{ record: string }>(`SELECT record FROM fleet_invitations ${clause}`, ...values);
    return rows.map(({ record }) => JSON.parse(record));
  }
}
