// Nodes go from the bottom up and a little at a time. So other requests get their turn, and a crash leaves whole trees.

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database } from '../../base/store/database.ts';
import { ArtifactTable } from './artifacts/table.ts';
import { type NodeRef, NodeTable } from './node-table.ts';

const BATCH = 200;
const BYTES_AT_A_TIME = 512 * 1024;

/** The nodes that went, and the files that they named. */
export interface Removed {
  count: number;
  blobs: Set<string>;
}

function removeIfChildless(database: Database, id: string, removed: Removed): void {
  const blobs = new ArtifactTable(database).blobsOf(id);
  if (!new NodeTable(database).deleteIfChildless(id)) return;
  removed.count += 1;
  for (const blob of blobs) removed.blobs.add(blob);
}

export async function removeTree(database: Database, id: string): Promise<Removed> {
  const table = new NodeTable(database);
  const waiting: Omit<NodeRef, 'seq'>[] = [{ id, bytes: 0 }];
  const removed: Removed = { count: 0, blobs: new Set() };
  const removeSome = (): void => {
    let bytes = 0;
    for (let last = waiting.at(-1); last && bytes < BYTES_AT_A_TIME; last = waiting.at(-1)) {
      const children = table.childrenOf(last.id, BATCH);
      waiting.push(...children);
      if (children.length > 0) continue;
      waiting.pop();
      removeIfChildless(database, last.id, removed);
      bytes += last.bytes;
    }
  };
  for (; waiting.length > 0; await nextTurn()) database.durably(removeSome);
  return removed;
}

/** Removes the nodes made by `cutoff`, but for those with a younger one below them. */
export async function removeOld(database: Database, cutoff: number, goesOn: () => boolean): Promise<Removed> {
  // Newest first, so that children come before their parents.
  const sql = `SELECT seq, id, bytes, created_at AS at FROM nodes
    WHERE (created_at, seq) < (?, ?) ORDER BY created_at DESC, seq DESC LIMIT ${BATCH}`;
  let place = { at: cutoff, seq: Number.MAX_SAFE_INTEGER };
  const removed: Removed = { count: 0, blobs: new Set() };
  for (; goesOn(); await nextTurn()) {
    const batch = database.all<NodeRef & { at: number }>(sql, place.at, place.seq);
    if (batch.length === 0) break;
    database.transaction(() => {
      let bytes = 0;
      for (const old of batch) {
        removeIfChildless(database, old.id, removed);
        place = old;
        bytes += old.bytes;
        if (bytes >= BYTES_AT_A_TIME) break;
      }
    });
  }
  return removed;
}
