import { Database } from '../../src/base/store/database.ts';
import { Roster } from '../../src/features/fleet/hub/roster.ts';
import { newJoinId } from '../../src/features/fleet/names.ts';
import { MIGRATIONS } from '../../src/server/migrations.ts';

const DAY_MS = 86_400_000;

/** A host that was last seen an hour ago. */
export function hostRecord(name, fields) {
  const now = Date.now();
  const times = { joinedAt: now - DAY_MS, lastSeen: now - 3_600_000, expiresAt: now + 89 * DAY_MS };
  return { name, joinId: newJoinId(), tags: {}, version: '0.4.0', ...times, ...fields };
}

export function manyHosts(count, fields) {
  return Array.from({ length: count }, (_, index) => hostRecord(`node-${String(index).padStart(4, '0')}`, fields));
}

/** Puts hosts that have no machine on the roster of a hub that has not started. */
export function addAbsentHosts(hub, records) {
  const database = Database.open(hub.config('agent-exec.db'), MIGRATIONS);
  const roster = new Roster(database);
  database.transaction(() => {
    for (const record of records) roster.add(record);
  });
  database.checkpoint();
}
