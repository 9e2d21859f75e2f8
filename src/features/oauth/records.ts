import type { Database } from '../../base/store/database.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import { Clients } from './clients.ts';
import { Grants } from './grants.ts';
import type { OAuth } from './oauth.ts';
import { Refreshes } from './refreshes.ts';
import { SignInCodes } from './sign-in-codes.ts';

/** All that OAuth remembers. */
export interface Records {
  codes: SignInCodes;
  clients: Clients;
  grants: Grants;
  refreshes: Refreshes;
}

export function openRecords(oauth: OAuth, keyring: Keyring, database: Database): Records {
  const grants = new Grants(oauth, keyring, database);
  return {
    codes: new SignInCodes(database),
    clients: new Clients(database),
    grants,
    refreshes: new Refreshes(grants),
  };
}
