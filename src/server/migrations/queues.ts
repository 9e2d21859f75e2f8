// A hub's claims, and the name of a host's record of what it has started. `features/fleet/queues/protocol.ts` has their use.
export const QUEUE_TABLES = `
  ALTER TABLE jobs ADD COLUMN queue TEXT;
  CREATE INDEX jobs_by_queue ON jobs (queue, seq) WHERE queue IS NOT NULL;
  DROP INDEX jobs_not_ended;
  CREATE INDEX jobs_not_ended ON jobs (state, queue, owner, queued_at, key_id, waiting_since, bytes, id, task)
    WHERE finished_at IS NULL;

  CREATE TABLE queue_claims (job TEXT PRIMARY KEY, record TEXT NOT NULL) WITHOUT ROWID;
  CREATE TABLE fleet_order_book (id TEXT NOT NULL);
  INSERT INTO fleet_order_book VALUES (lower(hex(randomblob(8))));`;
