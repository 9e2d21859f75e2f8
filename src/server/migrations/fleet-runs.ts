/** The first three are a hub's, and the last is a host's. */
export const FLEET_RUN_TABLES = `
  CREATE TABLE fleet_runs (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    is_settled INTEGER NOT NULL,
    ended_at INTEGER,
    bytes INTEGER NOT NULL,
    summary TEXT NOT NULL,
    record TEXT NOT NULL
  );
  CREATE INDEX fleet_runs_by_owner ON fleet_runs (owner, seq);
  CREATE TABLE fleet_run_hosts (run TEXT NOT NULL, name TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (run, name))
    WITHOUT ROWID;
  CREATE TABLE fleet_run_outcomes (run TEXT NOT NULL, key TEXT NOT NULL, record TEXT NOT NULL, PRIMARY KEY (run, key));
  CREATE TABLE fleet_orders (run TEXT PRIMARY KEY, job TEXT, keep_until INTEGER NOT NULL) WITHOUT ROWID;
  CREATE INDEX fleet_orders_by_age ON fleet_orders (keep_until);`;
