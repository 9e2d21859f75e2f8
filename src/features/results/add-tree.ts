import type { Origin } from '../../core/gate/request.ts';
import type { Caller } from '../../core/keys/caller.ts';
import { addOnce } from './add-once.ts';
import { type AuthorParts, mayAddNodes } from './authors.ts';
import { nodesNotAllowed } from './errors.ts';
import type { ResultNode } from './node.ts';
import { parseTree } from './parse-tree.ts';
import type { Results } from './results.ts';

interface AddParts extends AuthorParts {
  results: Results;
  jobs: { get(caller: Caller, id: string): unknown };
}

/** Adds what a caller has sent, at any door. Resolves to the top node, and how many came with it. */
export async function addTree(
  parts: AddParts,
  body: unknown,
  { caller: author, chain }: Origin,
  idempotencyKey: string | undefined,
): Promise<ResultNode & { added: number }> {
  const store = await parts.results.store();
  if (!mayAddNodes(parts, author)) throw nodesNotAllowed();
  const tree = parseTree(body);
  const { node, count } = addOnce(store.database, { author, idempotencyKey, request: tree }, () => {
    // Another key's job is not found.
    for (const id of tree.jobs) parts.jobs.get(author, id);
    return store.add(author, tree.draft, { ...tree.placement, chain });
  });
  return { ...node, added: count };
}
