import { EventEmitter } from 'node:events';
import type { Database } from '../../base/store/database.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { StoredKey } from '../../core/keys/key-file.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { Records } from './records.ts';

export interface OAuthKey {
  stored: StoredKey;
  caller: Caller;
}

/** OAuth is on while a key that `share --oauth` made is valid. Only then is the rest of its code loaded. */
export class OAuth extends EventEmitter<{ grantEnded: [grantId: number] }> {
  readonly #keyring: Keyring;
  readonly #database: Database;
  #records: Promise<Records> | undefined;

  constructor(keyring: Keyring, database: Database) {
    super();
    this.#keyring = keyring;
    this.#database = database;
  }

  get isOn(): boolean {
    return this.keys().length > 0;
  }

  /** Those that are valid now. */
  keys(): OAuthKey[] {
    return this.#keyring.refresh().filter(({ stored }) => stored.oauth);
  }

  keyOf(keyId: string): OAuthKey | undefined {
    return this.keys().find(({ caller }) => caller.keyId === keyId);
  }

  records(): Promise<Records> {
    this.#records ??= import('./records.ts').then(({ openRecords }) =>
      openRecords(this, this.#keyring, this.#database),
    );
    return this.#records;
  }
}
