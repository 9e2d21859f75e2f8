// What the console's routes answer about a run's results.

import type { ResultNode } from '../../features/results/node.ts';

export interface NodeBranch extends Pick<ResultNode, 'id' | 'name' | 'kind' | 'job'> {
  /** As JSON, which may be cut short. Undefined if it has none. */
  data: string | undefined;
  children: NodeBranch[];
}

export interface RunResults {
  artifacts: { node: string; areKept: boolean; files: { name: string; size: number }[] } | undefined;
  /** The top of each tree that has a node of the run. */
  trees: NodeBranch[];
  /** Whether nodes were left out. */
  isCut: boolean;
}
