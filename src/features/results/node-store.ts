import { randomBytes } from 'node:crypto';
import type { Database } from '../../base/store/database.ts';
import type { Caller } from '../../core/keys/caller.ts';
import { holderOf, isRelayed, RELAYED_ID_PREFIX } from '../../core/keys/relay.ts';
import type { Cause } from '../events/event.ts';
import { cannotShare, nodeNotFound, quotaFull, readOnly, treeTooDeep } from './errors.ts';
import { MAX_TREE_DEPTH } from './limits.ts';
import { EVERY_KEY, holdersSeenBy, type NodeDraft, type ResultNode, type StoredNode, type Viewer } from './node.ts';
import { type NodeRow, NodeTable, rowOf } from './node-table.ts';
import type { ResultsParts } from './results.ts';

const DEFAULT_KIND = 'node';

export interface Placement {
  parent?: string | undefined;
  /** For a new tree. Below a parent, a node is shared if the parent is. */
  shared?: boolean | undefined;
  /** The tasks that led to this. Without it, a task that node.created starts could start itself for ever. */
  chain?: readonly string[] | undefined;
}

/** The top node of what was added, and how many were. */
export interface Added extends StoredNode {
  count: number;
}

/** Adds nodes, and says who sees which. */
export class NodeStore {
  readonly database: Database;
  readonly table: NodeTable;
  readonly #parts: ResultsParts;
  readonly #onAdded: () => void;

  constructor(parts: ResultsParts, onAdded: () => void) {
    this.#parts = parts;
    this.#onAdded = onAdded;
    this.database = parts.database;
    this.table = new NodeTable(parts.database);
  }

  /** Another key's node is not found, just as one that never was. */
  get(viewer: Viewer, id: string, what?: 'parent'): StoredNode {
    const stored = this.table.get(id);
    if (!stored || holdersSeenBy(viewer)?.includes(stored.holder) === false) throw nodeNotFound(what);
    return stored;
  }

  /** A node that the viewer may add to, or delete. */
  getWritable(viewer: Viewer, id: string, what?: 'parent'): StoredNode {
    const stored = this.get(viewer, id, what);
    if (stored.holder === EVERY_KEY && !viewer.isOperator) throw readOnly();
    return stored;
  }

  /**
   * Adds the whole draft, or throws before it has written anything. It joins a transaction that is open.
   * The draft's own form is not checked here: what a caller sent goes through `parseTree` first.
   */
  add(author: Caller, draft: NodeDraft, { parent, shared, chain }: Placement = {}): Added {
    const above = parent === undefined ? undefined : this.getWritable(author, parent, 'parent');
    if (shared && !author.isOperator) throw cannotShare('only the operator can share a tree');
    if (above && shared !== undefined && shared !== (above.holder === EVERY_KEY)) {
      throw cannotShare('a node is shared if its parent is, and only then');
    }
    const holder = above?.holder ?? (shared ? EVERY_KEY : holderOf(author));
    const common: Common = {
      owner: above?.node.owner ?? author.owner,
      createdAt: new Date().toISOString(),
      ...(holder === EVERY_KEY && { shared: true }),
    };
    const [top, ...rest] = rowsOf(draft, above?.node, common);
    this.#checkRoom(author, holder, [top, ...rest]);
    return this.database.durably(() => {
      const added = { seq: this.table.insert(holder, top), holder, node: top.node, count: 1 + rest.length };
      for (const row of rest) this.table.insert(holder, row);
      this.#announce(added, { caller: author, chain });
      this.#onAdded();
      return added;
    });
  }

  /** One event stands for a whole tree, so that a large one starts a task once. */
  #announce({ node, holder, count }: Added, cause: Cause & { caller: Caller }): void {
    const { id, name, path, parent, kind, job } = node;
    const audience = holder === EVERY_KEY ? holderOf(cause.caller) : holder;
    const data = { id, name, path, parent, kind, job, added: count };
    this.#parts.events.raise({ type: 'node.created', subject: id, data, audience, cause });
  }

  #checkRoom(author: Viewer, holder: string, rows: readonly NodeRow[]): void {
    const { maxTotalBytes, maxBytesPerKey } = this.#parts.settings.current.settings.nodes;
    const wanted = rows.reduce((sum, { bytes }) => sum + bytes, 0);
    // A hub has one share, however many keys it names.
    const taken = isRelayed(author) ? this.table.bytesOfAll(RELAYED_ID_PREFIX) : this.table.usage([holder]).bytes;
    if (!author.isOperator && taken + wanted > maxBytesPerKey) throw quotaFull('maxBytesPerKey', maxBytesPerKey);
    if (this.table.usage().bytes + wanted > maxTotalBytes) throw quotaFull('maxTotalBytes', maxTotalBytes);
  }
}

type Common = Pick<ResultNode, 'owner' | 'createdAt' | 'shared'>;

/** Each parent comes before its children. */
function rowsOf(draft: NodeDraft, parent: ResultNode | undefined, common: Common): [NodeRow, ...NodeRow[]] {
  const { name, kind = DEFAULT_KIND, data = {}, artifacts = [], job = null, children = [] } = draft;
  const path = parent ? `${parent.path}/${name}` : name;
  if (path.split('/').length > MAX_TREE_DEPTH) throw treeTooDeep();
  const id = `node_${randomBytes(8).toString('hex')}`;
  const node = { id, name, path, parent: parent?.id ?? null, kind, data, artifacts, job, ...common };
  return [rowOf(node), ...children.flatMap((child) => rowsOf(child, node, common))];
}
