// A grant is one "Allow" on the consent page: first an authorization code, then a family of tokens.
// Invariant: it gives nothing of its own. Each use looks up its key, and is then that key's request.

import { hash } from 'node:crypto';
import { DAY_MS } from '../../base/config/units.ts';
import type { Database } from '../../base/store/database.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { OAuth } from './oauth.ts';
import { OAuthRefusal } from './refusal.ts';
import { familyOf, newToken, nextInFamily, storedFormOf } from './secrets.ts';

const CODE_LIFE_MS = 5 * 60_000;
const ACCESS_LIFE_MS = 60 * 60_000;
const REFRESH_LIFE_MS = 90 * DAY_MS;
/** A request that was on its way during a refresh still has an earlier token. */
const ACCESS_TOKENS_KEPT = 3;

export interface GrantTerms {
  keyId: string;
  clientId: string;
  redirectUri: string;
  /** PKCE: the SHA-256 of a secret that only the client which began the sign-in has. */
  challenge: string;
}

export interface Grant extends GrantTerms {
  id: number;
  refreshHash: string | null;
  caller: Caller;
}

export interface Tokens {
  access_token: string;
  token_type: 'Bearer';
  expires_in: number;
  refresh_token: string;
}

/** A secret came a second time, so two parties have it, and its grant was ended. */
export class Replay extends OAuthRefusal {
  readonly grant: Grant;

  constructor(grant: Grant, reason: string, secret: string) {
    super(reason, `This ${secret} was used before, so all tokens of its sign-in have ended. Sign in again.`);
    this.grant = grant;
  }
}

export class Grants {
  readonly #oauth: OAuth;
  readonly #keyring: Keyring;
  readonly #database: Database;

  constructor(oauth: OAuth, keyring: Keyring, database: Database) {
    this.#oauth = oauth;
    this.#keyring = keyring;
    this.#database = database;
  }

  /** Returns the authorization code. */
  open({ keyId, clientId, redirectUri, challenge }: GrantTerms): string {
    const code = newToken();
    this.#database.durably(() => {
      this.#forgetEnded();
      this.#database.run(
        `INSERT INTO oauth_grants (key_id, client_id, redirect_uri, challenge, code_hash, expires_at)
         VALUES (?, ?, ?, ?, ?, ?)`,
        ...[keyId, clientId, redirectUri, challenge, storedFormOf(code), Date.now() + CODE_LIFE_MS],
      );
    });
    return code;
  }

  /** A request without the verifier changes nothing: whoever only saw the code cannot spoil the sign-in. */
  exchange(clientId: string, code: string, verifier: string, redirectUri: string | undefined): Tokens {
    const grant = this.#find('code_hash = ?2', code);
    if (grant?.clientId !== clientId) {
      throw new OAuthRefusal('unknown_authorization_code', 'This code is wrong or has ended. Sign in again.');
    }
    if (!/^[\w.~-]{43,128}$/.test(verifier) || hash('sha256', verifier, 'base64url') !== grant.challenge) {
      throw new OAuthRefusal('wrong_verifier', 'code_verifier does not match the code_challenge of this sign-in.');
    }
    if (redirectUri !== undefined && redirectUri !== grant.redirectUri) {
      throw new OAuthRefusal('wrong_redirect', 'redirect_uri is not the one that this code was sent to.');
    }
    if (grant.refreshHash === null) return this.#issue(grant, newToken());
    this.#end(grant);
    throw new Replay(grant, 'replayed_authorization_code', 'code');
  }

  refresh(clientId: string, token: string): Tokens {
    return this.#issue(this.checkRefresh(clientId, token), nextInFamily(token));
  }

  /** Throws unless this is its grant's newest refresh token. An older one ends the grant. */
  checkRefresh(clientId: string, token: string): Grant {
    const grant = this.#withRefreshToken(token);
    if (grant?.clientId !== clientId) {
      throw new OAuthRefusal('unknown_refresh_token', 'This refresh token is wrong or has ended. Sign in again.');
    }
    if (grant.refreshHash === storedFormOf(token)) return grant;
    this.#end(grant);
    throw new Replay(grant, 'replayed_refresh_token', 'refresh token');
  }

  /** Either kind of token ends its whole grant, which is returned. */
  revoke(clientId: string, token: string): Grant | undefined {
    const grant = this.#withRefreshToken(token) ?? this.#withAccessToken(token);
    if (grant?.clientId !== clientId) return undefined;
    this.#end(grant);
    return grant;
  }

  identify(accessToken: string): Grant | undefined {
    const grant = this.#withAccessToken(accessToken);
    if (grant) this.#keyring.use.note(grant.keyId);
    return grant;
  }

  #withAccessToken(token: string): Grant | undefined {
    return this.#find('id = (SELECT grant_id FROM oauth_access_tokens WHERE hash = ?2 AND expires_at > ?1)', token);
  }

  #withRefreshToken(token: string): Grant | undefined {
    return this.#find('family_hash = ?2', familyOf(token));
  }

  /** Only a grant that lives, of a key that is valid now. In the condition, ?1 is the time and ?2 the secret's hash. */
  #find(condition: string, secret: string): Grant | undefined {
    const row = this.#database.get<Omit<Grant, 'caller'>>(
      `SELECT id, key_id AS keyId, client_id AS clientId, redirect_uri AS redirectUri, challenge,
         refresh_hash AS refreshHash
       FROM oauth_grants WHERE expires_at > ?1 AND ${condition}`,
      Date.now(),
      storedFormOf(secret),
    );
    const key = row && this.#oauth.keyOf(row.keyId);
    return key && { ...row, caller: key.caller };
  }

  #issue({ id }: Grant, refreshToken: string): Tokens {
    const database = this.#database;
    const accessToken = newToken();
    const now = Date.now();
    database.durably(() => {
      const update = 'UPDATE oauth_grants SET family_hash = ?, refresh_hash = ?, expires_at = ? WHERE id = ?';
      database.run(update, storedFormOf(familyOf(refreshToken)), storedFormOf(refreshToken), now + REFRESH_LIFE_MS, id);
      const insert = 'INSERT INTO oauth_access_tokens (hash, grant_id, expires_at) VALUES (?, ?, ?)';
      database.run(insert, storedFormOf(accessToken), id, now + ACCESS_LIFE_MS);
      database.run(
        `DELETE FROM oauth_access_tokens WHERE rowid IN
           (SELECT rowid FROM oauth_access_tokens WHERE grant_id = ? ORDER BY rowid DESC LIMIT -1 OFFSET ${ACCESS_TOKENS_KEPT})`,
        id,
      );
    });
    const expiresIn = ACCESS_LIFE_MS / 1000;
    return { access_token: accessToken, token_type: 'Bearer', expires_in: expiresIn, refresh_token: refreshToken };
  }

  #end({ id }: Grant): void {
    this.#database.durably(() => this.#database.run('DELETE FROM oauth_grants WHERE id = ?', id));
    this.#oauth.emit('grantEnded', id);
  }

  #forgetEnded(): void {
    const database = this.#database;
    database.run('DELETE FROM oauth_grants WHERE expires_at <= ?', Date.now());
    for (const key of database.all<{ keyId: string }>('SELECT DISTINCT key_id AS keyId FROM oauth_grants')) {
      if (this.#keyring.standingOf(key) === 'ended')
        database.run('DELETE FROM oauth_grants WHERE key_id = ?', key.keyId);
    }
  }
}
