import { ARTIFACT_TABLES } from './migrations/artifacts.ts';
import { EVENT_TABLES } from './migrations/events.ts';
import { FLEET_HOST_TABLES } from './migrations/fleet-hosts.ts';
import { FLEET_RUN_TABLES } from './migrations/fleet-runs.ts';
import { NODE_TABLES } from './migrations/nodes.ts';
import { OAUTH_TABLES } from './migrations/oauth.ts';
import { QUEUE_TABLES } from './migrations/queues.ts';
import { TRIGGER_TABLES } from './migrations/triggers.ts';

/** Each entry takes the database from one version to the next. A released entry never changes: add another. */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE jobs (
     seq INTEGER PRIMARY KEY AUTOINCREMENT,
     id TEXT NOT NULL UNIQUE,
     owner TEXT NOT NULL,
     mode TEXT NOT NULL,
     state TEXT NOT NULL,
     task TEXT,
     queued_at INTEGER,
     finished_at INTEGER,
     bytes INTEGER NOT NULL,
     record TEXT NOT NULL
   );
   CREATE INDEX jobs_by_owner ON jobs (owner, seq);
   CREATE INDEX jobs_by_state ON jobs (state, seq);
   CREATE INDEX jobs_by_finish ON jobs (finished_at) WHERE finished_at IS NOT NULL;
   CREATE INDEX jobs_by_task ON jobs (task, seq) WHERE task IS NOT NULL;
   CREATE INDEX jobs_with_logs ON jobs (seq) WHERE mode = 'job';

   CREATE TABLE job_tags (tag TEXT NOT NULL, seq INTEGER NOT NULL, PRIMARY KEY (tag, seq)) WITHOUT ROWID;
   CREATE INDEX job_tags_by_job ON job_tags (seq, tag);

   CREATE TABLE job_usage (bytes INTEGER NOT NULL);
   INSERT INTO job_usage VALUES (0);
   CREATE TRIGGER job_added AFTER INSERT ON jobs BEGIN
     UPDATE job_usage SET bytes = bytes + new.bytes;
   END;
   CREATE TRIGGER job_changed AFTER UPDATE OF bytes ON jobs BEGIN
     UPDATE job_usage SET bytes = bytes + new.bytes - old.bytes;
   END;
   CREATE TRIGGER job_removed AFTER DELETE ON jobs BEGIN
     UPDATE job_usage SET bytes = bytes - old.bytes;
     DELETE FROM job_tags WHERE seq = old.seq;
   END;

   CREATE TABLE idempotency_keys (
     owner TEXT NOT NULL,
     key TEXT NOT NULL,
     fingerprint TEXT NOT NULL,
     job_id TEXT NOT NULL,
     created_at INTEGER NOT NULL,
     PRIMARY KEY (owner, key)
   ) WITHOUT ROWID;
   CREATE INDEX idempotency_keys_by_age ON idempotency_keys (created_at);`,

  'CREATE TABLE grants (id TEXT PRIMARY KEY, subject TEXT NOT NULL UNIQUE, record TEXT NOT NULL);',

  `CREATE TABLE inbox (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     fold_key TEXT,
     first_at INTEGER NOT NULL,
     last_at INTEGER NOT NULL,
     count INTEGER NOT NULL DEFAULT 1,
     read INTEGER NOT NULL DEFAULT 0,
     record TEXT NOT NULL
   );

   CREATE TABLE deliveries (
     seq INTEGER PRIMARY KEY AUTOINCREMENT,
     notifier TEXT NOT NULL,
     urgent INTEGER NOT NULL,
     queued_at INTEGER NOT NULL,
     due_at INTEGER NOT NULL,
     tries INTEGER NOT NULL DEFAULT 0,
     record TEXT NOT NULL
   );
   CREATE INDEX deliveries_in_turn ON deliveries (notifier, urgent DESC, seq);

   CREATE TABLE folds (
     notifier TEXT NOT NULL,
     key TEXT NOT NULL,
     ends_at INTEGER NOT NULL,
     repeats INTEGER NOT NULL,
     record TEXT NOT NULL,
     PRIMARY KEY (notifier, key)
   );
   CREATE INDEX folds_by_end ON folds (ends_at);`,

  `CREATE TABLE task_states (name TEXT PRIMARY KEY, record TEXT NOT NULL);
   CREATE TABLE open_task_runs (id TEXT PRIMARY KEY);`,

  // Sums for each key, and what is asked of waiting jobs without reading their records. An idempotency key counts as
  // 300 bytes. Unstarted jobs get their whole time from now on, and retries that wait get back their place.
  `ALTER TABLE jobs ADD COLUMN key_id TEXT;
   ALTER TABLE jobs ADD COLUMN waiting_since INTEGER;
   UPDATE jobs SET record = json_set(record, '$.waitingSince', unixepoch() * 1000)
     WHERE state = 'created' AND json_valid(record);
   UPDATE jobs SET queued_at = 0, record = json_set(record, '$.queuedAt', 0)
     WHERE state = 'queued' AND json_valid(record) AND record ->> '$.task.notBefore' IS NOT NULL;
   UPDATE jobs SET
       key_id = iif(record ->> '$.origin.isOperator', NULL, record ->> '$.origin.keyId'),
       waiting_since = coalesce(record ->> '$.waitingSince', record ->> '$.createdAt')
     WHERE state IN ('created', 'pending', 'queued') AND json_valid(record);
   CREATE INDEX jobs_not_ended ON jobs (state, owner, queued_at, key_id, waiting_since, bytes, id)
     WHERE finished_at IS NULL;
   CREATE INDEX jobs_by_owner_and_finish ON jobs (owner, finished_at) WHERE finished_at IS NOT NULL;

   DROP TRIGGER job_added;
   DROP TRIGGER job_changed;
   DROP TRIGGER job_removed;
   DROP TABLE job_usage;
   CREATE TABLE owner_usage (owner TEXT PRIMARY KEY, bytes INTEGER NOT NULL) WITHOUT ROWID;
   INSERT INTO owner_usage
     SELECT owner, sum(bytes) FROM (SELECT owner, bytes FROM jobs UNION ALL SELECT owner, 300 FROM idempotency_keys)
     GROUP BY owner;
   CREATE TRIGGER owner_emptied AFTER UPDATE ON owner_usage WHEN new.bytes = 0 BEGIN
     DELETE FROM owner_usage WHERE owner = new.owner;
   END;
   CREATE TRIGGER job_added AFTER INSERT ON jobs BEGIN
     INSERT INTO owner_usage VALUES (new.owner, new.bytes) ON CONFLICT DO UPDATE SET bytes = bytes + new.bytes;
   END;
   CREATE TRIGGER job_changed AFTER UPDATE OF bytes ON jobs BEGIN
     UPDATE owner_usage SET bytes = bytes + new.bytes - old.bytes WHERE owner = new.owner;
   END;
   CREATE TRIGGER job_removed AFTER DELETE ON jobs BEGIN
     UPDATE owner_usage SET bytes = bytes - old.bytes WHERE owner = old.owner;
     DELETE FROM job_tags WHERE seq = old.seq;
   END;
   CREATE TRIGGER idempotency_key_added AFTER INSERT ON idempotency_keys BEGIN
     INSERT INTO owner_usage VALUES (new.owner, 300) ON CONFLICT DO UPDATE SET bytes = bytes + 300;
   END;
   CREATE TRIGGER idempotency_key_removed AFTER DELETE ON idempotency_keys BEGIN
     UPDATE owner_usage SET bytes = bytes - 300 WHERE owner = old.owner;
   END;
   CREATE TABLE recount_up_to (seq INTEGER NOT NULL);
   INSERT INTO recount_up_to SELECT seq FROM jobs ORDER BY seq DESC LIMIT 1;

   -- A job that was defined while none expired gets its whole time from here.
   UPDATE jobs SET record = json_set(record, '$.waitingSince', unixepoch() * 1000)
     WHERE state = 'created' AND json_valid(record);

   DELETE FROM open_task_runs WHERE NOT EXISTS
     (SELECT 1 FROM jobs WHERE jobs.id = open_task_runs.id AND finished_at IS NOT NULL);`,
  [OAUTH_TABLES, FLEET_HOST_TABLES, FLEET_RUN_TABLES].join('\n'),
  [EVENT_TABLES, TRIGGER_TABLES, NODE_TABLES, ARTIFACT_TABLES, QUEUE_TABLES].join('\n'),
];
