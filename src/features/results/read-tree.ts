import { MAX_REPLY_BYTES, MAX_TREE_NODES } from './limits.ts';
import type { ResultNode, StoredNode } from './node.ts';
import type { NodeTable } from './node-table.ts';

export interface NodeTree extends ResultNode {
  children: NodeTree[];
  /** On the top node, if some below it were left out. */
  truncated?: true;
}

/** A node with those below it, level by level as far as one reply holds them. */
export function readTree(table: NodeTable, top: StoredNode): NodeTree {
  const found = [{ seq: top.seq, id: top.node.id }];
  // The list grows while it is read. One more than fits shows that there are more.
  for (const { id } of found) {
    if (found.length <= MAX_TREE_NODES) found.push(...table.childrenOf(id, MAX_TREE_NODES + 1 - found.length));
  }
  const seqs = found.slice(0, MAX_TREE_NODES).map(({ seq }) => seq);
  const [, ...below] = table.read(seqs, MAX_REPLY_BYTES).nodes.values();
  const tree: NodeTree = { ...top.node, children: [] };
  const branches = new Map<string | null, NodeTree>([[tree.id, tree]]);
  for (const node of below) {
    const branch = { ...node, children: [] };
    branches.set(node.id, branch);
    branches.get(node.parent)?.children.push(branch);
  }
  return branches.size < found.length ? { ...tree, truncated: true } : tree;
}
