export const TRIGGER_TABLES = `
  CREATE TABLE trigger_cursors (
    task TEXT PRIMARY KEY,
    signature TEXT NOT NULL,
    cursor INTEGER NOT NULL
  );
  CREATE TABLE trigger_backlogs (
    task TEXT NOT NULL,
    sender TEXT NOT NULL,
    cursor INTEGER NOT NULL,
    PRIMARY KEY (task, sender)
  );
  CREATE TABLE forwarding_cursors (
    side TEXT NOT NULL,
    join_id TEXT NOT NULL,
    cursor INTEGER NOT NULL,
    PRIMARY KEY (side, join_id)
  );`;
