/**
 * A set is the files of one node, for as long as they are kept. `artifact_blobs` says which digests it names.
 * On a host, `addresses` tells the hub where /api/files has each file.
 */
export const ARTIFACT_TABLES = `
  CREATE TABLE artifact_sets (
    node TEXT PRIMARY KEY,
    job TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    bytes INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    addresses TEXT
  );
  CREATE INDEX artifact_sets_by_age ON artifact_sets (created_at);

  CREATE TABLE artifact_blobs (digest TEXT NOT NULL, node TEXT NOT NULL, PRIMARY KEY (digest, node)) WITHOUT ROWID;
  CREATE INDEX artifact_blobs_by_node ON artifact_blobs (node);

  CREATE TABLE artifact_usage (owner TEXT PRIMARY KEY, bytes INTEGER NOT NULL) WITHOUT ROWID;
  CREATE TRIGGER artifact_set_added AFTER INSERT ON artifact_sets BEGIN
    INSERT INTO artifact_usage VALUES (new.owner, new.bytes) ON CONFLICT DO UPDATE SET bytes = bytes + new.bytes;
  END;
  CREATE TRIGGER artifact_set_removed AFTER DELETE ON artifact_sets BEGIN
    UPDATE artifact_usage SET bytes = bytes - old.bytes WHERE owner = old.owner;
    DELETE FROM artifact_usage WHERE owner = old.owner AND bytes = 0;
    DELETE FROM artifact_blobs WHERE node = old.node;
  END;
  CREATE TRIGGER artifact_node_removed AFTER DELETE ON nodes BEGIN
    DELETE FROM artifact_sets WHERE node = old.id;
  END;`;
