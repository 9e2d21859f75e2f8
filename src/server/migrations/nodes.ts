/** `holder` is who sees a node: one key, or all for a shared one. `node_fields` has a row for each value that can be searched. */
export const NODE_TABLES = `
  CREATE TABLE nodes (
    seq INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    holder TEXT NOT NULL,
    parent TEXT,
    created_at INTEGER NOT NULL,
    bytes INTEGER NOT NULL,
    record TEXT NOT NULL
  );
  CREATE INDEX nodes_by_holder ON nodes (holder, seq);
  CREATE INDEX nodes_by_parent ON nodes (parent, seq) WHERE parent IS NOT NULL;
  CREATE INDEX nodes_by_age ON nodes (created_at, seq);

  CREATE TABLE node_fields (
    seq INTEGER NOT NULL,
    field TEXT NOT NULL,
    value TEXT NOT NULL,
    holder TEXT NOT NULL,
    PRIMARY KEY (seq, field)
  ) WITHOUT ROWID;
  CREATE INDEX node_fields_by_value ON node_fields (field, value, seq);
  CREATE INDEX node_fields_by_holder ON node_fields (holder, field, value, seq);

  CREATE TABLE node_attempts (key TEXT PRIMARY KEY, seq INTEGER NOT NULL UNIQUE, fingerprint TEXT NOT NULL, count INTEGER NOT NULL)
    WITHOUT ROWID;

  CREATE TABLE node_usage (holder TEXT PRIMARY KEY, count INTEGER NOT NULL, bytes INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TRIGGER node_added AFTER INSERT ON nodes BEGIN
    INSERT INTO node_usage VALUES (new.holder, 1, new.bytes)
      ON CONFLICT DO UPDATE SET count = count + 1, bytes = bytes + new.bytes;
  END;
  CREATE TRIGGER node_removed AFTER DELETE ON nodes BEGIN
    UPDATE node_usage SET count = count - 1, bytes = bytes - old.bytes WHERE holder = old.holder;
    DELETE FROM node_usage WHERE holder = old.holder AND count = 0;
    DELETE FROM node_fields WHERE seq = old.seq;
    DELETE FROM node_attempts WHERE seq = old.seq;
  END;`;
