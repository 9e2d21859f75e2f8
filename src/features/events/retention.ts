import type { Database } from '../../base/store/database.ts';
import type { EventSettings } from './settings.ts';

interface Share {
  account: string;
  bytes: number;
}

/**
 * Drops what is too old, and the oldest of whoever is over their share. Only age drops an event after `readUpTo`.
 * Returns the accounts that this leaves over their share.
 */
export function dropOldEvents(
  database: Database,
  { keepFor, maxBytesPerKey, maxTotalBytes }: EventSettings['events'],
  readUpTo: number,
): string[] {
  const aged = 'SELECT account, max(cursor) AS last FROM events WHERE stored_at < ? GROUP BY account';
  for (const { account, last } of database.all<{ account: string; last: number }>(aged, Date.now() - keepFor)) {
    drop(database, account, last);
  }
  const shares = database.all<Share>('SELECT account, sum(bytes) AS bytes FROM events GROUP BY account ORDER BY 2');
  const room = Math.min(maxBytesPerKey, fairShare(shares, maxTotalBytes));
  const overfull: string[] = [];
  for (const { account, bytes } of shares.filter((share) => share.bytes > room)) {
    const last = lastToDrop(database, account, bytes - room);
    drop(database, account, Math.min(last, readUpTo));
    if (last > readUpTo) overfull.push(account);
  }
  return overfull;
}

/** The most that each may keep if all are to fit. `shares` has the smallest first. */
function fairShare(shares: readonly Share[], total: number): number {
  let left = total;
  for (const [index, { bytes }] of shares.entries()) {
    const even = left / (shares.length - index);
    if (bytes > even) return Math.floor(even);
    left -= bytes;
  }
  return total;
}

function lastToDrop(database: Database, account: string, excess: number): number {
  const sums = 'SELECT cursor, sum(bytes) OVER (ORDER BY cursor) AS freed FROM events WHERE account = ?';
  const first = `SELECT cursor FROM (${sums}) WHERE freed >= ? LIMIT 1`;
  return database.get<{ cursor: number }>(first, account, excess)?.cursor ?? 0;
}

/** What goes is noted, so that a reader who has missed it can be told. */
function drop(database: Database, account: string, last: number): void {
  const going = 'FROM events WHERE account = ? AND cursor <= ?';
  database.transaction(() => {
    database.run(
      `INSERT INTO event_gaps
       SELECT audience, iif(type GLOB 'custom.*', 'custom.*', type), max(cursor) ${going} GROUP BY 1, 2
       ON CONFLICT DO UPDATE SET cursor = max(cursor, excluded.cursor)`,
      account,
      last,
    );
    database.run(`DELETE ${going}`, account, last);
  });
}
