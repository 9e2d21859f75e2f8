import { join } from 'node:path';
import { Database } from '../../../src/base/store/database.ts';
import { NodeStore } from '../../../src/features/results/node-store.ts';
import { findNodes } from '../../../src/features/results/search/find-nodes.ts';
import { parseSearch } from '../../../src/features/results/search/query.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { tempFolder } from '../../support/temp.ts';

export const ANN = { keyId: 'ann', owner: 'ann' };
export const BOB = { keyId: 'bob', owner: 'bob' };
export const OPERATOR = { keyId: 'main', owner: 'main', isOperator: true };

/** The store on a database of its own, with no server. `raised` collects its events. */
export function openStore() {
  const database = Database.open(join(tempFolder(), 'nodes.db'), MIGRATIONS);
  const settings = { current: { settings: { nodes: { maxTotalBytes: 2 ** 30, maxBytesPerKey: 2 ** 30 } } } };
  const raised = [];
  const store = new NodeStore({ database, settings, events: { raise: (event) => raised.push(event) } }, () => {});
  const find = (viewer, query) => findNodes(database, viewer, parseSearch(new URLSearchParams(query)));
  return { database, store, find, raised };
}
