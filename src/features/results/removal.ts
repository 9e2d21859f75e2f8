// Nodes go from the bottom up and a little at a time. So other requests get their turn, and a crash leaves whole trees.

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database } from '../../base/store/database.ts';
import { type NodeRef, NodeTable } from './node-table.ts';

const BATCH = 200;
const BYTES_AT_A_TIME = 512 * 1024;

/** Resolves to the number of nodes that went. */
export async function removeTree(database: Database, id: string): Promise<number> {
  const table = new NodeTable(database);
  const waiting: Omit<NodeRef, 'seq'>[] = [{ id, bytes: 0 }];
  let removed = 0;
  const removeSome = (): void => {
    let bytes = 0;
    for (let last = waiting.at(-1); last && bytes < BYTES_AT_A_TIME; last = waiting.at(-1)) {
      const children = table.childrenOf(last.id, BATCH);
      waiting.push(...children);
      if (children.length > 0) continue;
      waiting.pop();
      if (table.deleteIfChildless(last.id)) removed += 1;
      bytes += last.bytes;
    }
  };
  for (; waiting.length > 0; await nextTurn()) database.durably(removeSome);
  return removed;
}

/** Removes the nodes made by `cutoff`, but for those with a younger one below them. Resolves to their number. */
export async function removeOld(database: Database, cutoff: number, goesOn: () => boolean): Promise<number> {
  const table = new NodeTable(database);
  // Newest first, so that children come before their parents.
  const sql = `SELECT seq, id, bytes, created_at AS at FROM nodes
    WHERE (created_at, seq) < (?, ?) ORDER BY created_at DESC, seq DESC LIMIT ${BATCH}`;
  let place = { at: cutoff, seq: Number.MAX_SAFE_INTEGER };
  let removed = 0;
  for (; goesOn(); await nextTurn()) {
    const batch = database.all<NodeRef & { at: number }>(sql, place.at, place.seq);
    if (batch.length === 0) break;
    database.transaction(() => {
      let bytes = 0;
      for (const old of batch) {
        if (table.deleteIfChildless(old.id)) removed += 1;
        place = old;
        bytes += old.bytes;
        if (bytes >= BYTES_AT_A_TIME) break;
      }
    });
  }
  return removed;
}
