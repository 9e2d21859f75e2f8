import type { ResultNode } from '../../features/results/node.ts';
import type { NodeTable } from '../../features/results/node-table.ts';
import type { NodeBranch, RunResults } from './result-shapes.ts';

export const MAX_NODES = 100;
const MAX_DATA_CHARACTERS = 2000;

/** A job's nodes with those above and below them, as far as a page holds them. */
export function treesAround(table: NodeTable, own: readonly ResultNode[]): Omit<RunResults, 'artifacts'> {
  const trees: NodeBranch[] = [];
  const branches = new Map<string, NodeBranch>();
  const cut = { trees, isCut: true };

  /** Adds the node and all above it, or nothing if they do not fit. */
  function place(node: ResultNode | undefined): boolean {
    const missing: ResultNode[] = [];
    for (let at = node; at && !branches.has(at.id); at = at.parent ? table.get(at.parent)?.node : undefined) {
      missing.unshift(at);
    }
    if (branches.size + missing.length > MAX_NODES) return false;
    for (const { id, name, kind, job, data, parent } of missing) {
      const branch = { id, name, kind, job, data: textOf(data), children: [] };
      branches.set(id, branch);
      (branches.get(parent ?? '')?.children ?? trees).push(branch);
    }
    return true;
  }

  if (!own.every(place)) return cut;
  // The set grows while it is read, so the levels come one after another.
  const parents = new Set(own.map(({ id }) => id));
  for (const parent of parents) {
    for (const { id } of table.childrenOf(parent, MAX_NODES)) {
      if (!place(table.get(id)?.node)) return cut;
      parents.add(id);
    }
  }
  return { trees, isCut: false };
}

function textOf(data: ResultNode['data']): string | undefined {
  if (Object.keys(data).length === 0) return undefined;
  const text = JSON.stringify(data, null, 2);
  return text.length > MAX_DATA_CHARACTERS ? `${text.slice(0, MAX_DATA_CHARACTERS)}…` : text;
}
