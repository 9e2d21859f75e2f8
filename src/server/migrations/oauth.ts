/** Every secret is stored as its hash. Times are in milliseconds. */
export const OAUTH_TABLES = `
  CREATE TABLE oauth_codes (
    key_id TEXT PRIMARY KEY,
    start_hash TEXT NOT NULL,
    hash TEXT NOT NULL,
    misses INTEGER NOT NULL DEFAULT 0,
    expires_at INTEGER NOT NULL
  );
  CREATE TABLE oauth_clients (
    id TEXT PRIMARY KEY,
    record TEXT NOT NULL,
    -- The network that registered it. NULL once someone has entered a right code for it.
    stranger TEXT,
    expires_at INTEGER NOT NULL
  );
  CREATE TABLE oauth_grants (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    key_id TEXT NOT NULL,
    client_id TEXT NOT NULL,
    redirect_uri TEXT NOT NULL,
    challenge TEXT NOT NULL,
    code_hash TEXT NOT NULL UNIQUE,
    -- These two are NULL until the authorization code is exchanged.
    family_hash TEXT UNIQUE,
    refresh_hash TEXT,
    expires_at INTEGER NOT NULL
  );
  CREATE TABLE oauth_access_tokens (
    hash TEXT PRIMARY KEY,
    grant_id INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
  );
  CREATE TRIGGER oauth_grant_removed AFTER DELETE ON oauth_grants BEGIN
    DELETE FROM oauth_access_tokens WHERE grant_id = old.id;
  END;`;
