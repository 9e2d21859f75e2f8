export const EVENT_TABLES = `
  CREATE TABLE events (
    cursor INTEGER PRIMARY KEY AUTOINCREMENT,
    type TEXT NOT NULL,
    audience TEXT NOT NULL,
    account TEXT NOT NULL,
    stored_at INTEGER NOT NULL,
    bytes INTEGER NOT NULL,
    repeat_key TEXT,
    record TEXT NOT NULL
  );
  CREATE INDEX events_by_repeat_key ON events (repeat_key) WHERE repeat_key IS NOT NULL;
  CREATE INDEX events_by_audience ON events (audience, cursor, type);
  CREATE INDEX events_by_account ON events (account, cursor, bytes, stored_at);
  CREATE TABLE event_gaps (
    audience TEXT NOT NULL,
    type TEXT NOT NULL,
    cursor INTEGER NOT NULL,
    PRIMARY KEY (audience, type)
  ) WITHOUT ROWID;`;
