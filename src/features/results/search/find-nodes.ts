import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database } from '../../../base/store/database.ts';
import { MAX_COSTLY_COUNT, MAX_COUNT, MAX_REPLY_BYTES } from '../limits.ts';
import { holdersSeenBy, type ResultNode, type Viewer } from '../node.ts';
import { NodeTable } from '../node-table.ts';
import { Finder, type Work } from './finder.ts';
import { cursorFor, type Search } from './query.ts';
import { Scanner } from './scan.ts';

export interface NodePage {
  nodes: ResultNode[];
  /** Of all pages. */
  count: number;
  /** Counting stopped at `count`, so there may be more. */
  countCapped?: true;
  next: string | null;
}

/** A page of the nodes that the viewer sees. It gives up when `signal` aborts. */
export async function findNodes(
  database: Database,
  viewer: Viewer,
  search: Search,
  signal?: AbortSignal,
): Promise<NodePage | undefined> {
  const work = pageOf(database, holdersSeenBy(viewer), search);
  for (; !signal?.aborted; await nextTurn()) {
    const step = work.next();
    if (step.done) return step.value;
  }
  return undefined;
}

function* pageOf(database: Database, holders: string[] | undefined, search: Search): Work<NodePage> {
  const { conditions, order, after, limit, countsAll } = search;
  const table = new NodeTable(database);
  const finder = new Finder(new Scanner(database), holders, search);
  const places = yield* finder.page(limit + 1);

  let counted: Pick<NodePage, 'count' | 'countCapped'>;
  if (conditions.length === 0) counted = { count: table.usage(holders).count };
  else if (!after && places.length <= limit) counted = { count: places.length };
  else if (countsAll) counted = yield* countOf(finder, Number.POSITIVE_INFINITY);
  else counted = yield* countOf(finder, finder.isCountCostly ? Math.max(MAX_COSTLY_COUNT, places.length) : MAX_COUNT);

  const shown = places.slice(0, limit);
  const { nodes, isCut } = table.read(
    shown.map(({ seq }) => seq),
    MAX_REPLY_BYTES,
  );
  const last = isCut ? shown.findLast(({ seq }) => nodes.has(seq)) : shown.at(-1);
  const next = last && (isCut || places.length > limit) ? cursorFor(last, order) : null;
  return { nodes: [...nodes.values()], ...counted, next };
}

function* countOf(finder: Finder, most: number): Work<Pick<NodePage, 'count' | 'countCapped'>> {
  const count = yield* finder.count(most);
  return count < most ? { count } : { count: most, countCapped: true };
}
