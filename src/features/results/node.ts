import type { Caller } from '../../core/keys/caller.ts';
import { holderOf } from '../../core/keys/relay.ts';

export const RESULTS_GUIDE = '/skills/results/SKILL.md';

/** The holder of the operator's shared nodes. No key has this name. */
export const EVERY_KEY = '*';

export interface NodeArtifact {
  name: string;
  size: number;
  digest: string;
}

/** A record that never changes. */
export interface ResultNode {
  id: string;
  name: string;
  /** The names from the top of its tree down to its own, joined by "/". */
  path: string;
  parent: string | null;
  kind: string;
  data: Record<string, unknown>;
  artifacts: NodeArtifact[];
  job: string | null;
  owner: string;
  createdAt: string;
  shared?: true;
}

/** A node that is yet to be added, with those below it. */
export interface NodeDraft {
  name: string;
  kind?: string | undefined;
  data?: Record<string, unknown> | undefined;
  artifacts?: NodeArtifact[] | undefined;
  job?: string | undefined;
  children?: NodeDraft[] | undefined;
}

/** All the nodes of a tree have one holder, so whoever sees a node sees its whole tree. */
export interface StoredNode {
  seq: number;
  holder: string;
  node: ResultNode;
}

export type Viewer = Pick<Caller, 'keyId' | 'owner' | 'isOperator'>;

/** Whose nodes the caller sees. Undefined stands for everyone's. */
export function holdersSeenBy(viewer: Viewer): string[] | undefined {
  return viewer.isOperator ? undefined : [holderOf(viewer), EVERY_KEY];
}
