import type { Database } from '../../base/store/database.ts';
import { fieldsOf } from './fields.ts';
import type { ResultNode, StoredNode } from './node.ts';

/** About what SQLite adds to a node's record, and to each of the three copies of a row of the index. */
const NODE_OVERHEAD = 200;
const FIELD_OVERHEAD = 25;

/** A node as it is written, with the room that it will take. */
export interface NodeRow {
  node: ResultNode;
  record: string;
  fields: Map<string, string>;
  bytes: number;
}

export interface NodeRef {
  seq: number;
  id: string;
  bytes: number;
}

interface Row {
  seq: number;
  holder: string;
  record: string;
}

export function rowOf(node: ResultNode): NodeRow {
  const record = JSON.stringify(node);
  const fields = fieldsOf(node);
  let bytes = NODE_OVERHEAD + Buffer.byteLength(record);
  for (const [field, value] of fields) bytes += 3 * (FIELD_OVERHEAD + Buffer.byteLength(field + value));
  return { node, record, fields, bytes };
}

/** The rows of the nodes. It asks nothing about who may see them. */
export class NodeTable {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** Returns the node's `seq`, which is greater than that of every node before it. */
  insert(holder: string, { node, record, fields, bytes }: NodeRow): number {
    const seq = this.#database.insert(
      'INSERT INTO nodes (id, holder, parent, created_at, bytes, record) VALUES (?, ?, ?, ?, ?, ?)',
      node.id,
      holder,
      node.parent,
      Date.parse(node.createdAt),
      bytes,
      record,
    );
    const sql = 'INSERT INTO node_fields SELECT ?, value ->> 0, value ->> 1, ? FROM json_each(?)';
    this.#database.run(sql, seq, holder, JSON.stringify([...fields]));
    return seq;
  }

  get(id: string): StoredNode | undefined {
    if (!/^\w{1,64}$/.test(id)) return undefined;
    const row = this.#database.get<Row>('SELECT seq, holder, record FROM nodes WHERE id = ?', id);
    return row && { seq: row.seq, holder: row.holder, node: JSON.parse(row.record) };
  }

  /** Those of the nodes that are still there, in the order given, as far as they fit in `maxBytes`. The first always fits. */
  read(seqs: readonly number[], maxBytes: number): { nodes: Map<number, ResultNode>; isCut: boolean } {
    const rows = this.#database.all<{ seq: number; record: string | null }>(
      `SELECT seq, iif(before = 0 OR before + size <= ?, (SELECT record FROM nodes WHERE seq = sized.seq), NULL) AS record
       FROM (SELECT key, seq, octet_length(record) AS size,
               sum(octet_length(record)) OVER (ORDER BY key) - octet_length(record) AS before
             FROM json_each(?) CROSS JOIN nodes ON seq = value) AS sized
       ORDER BY key`,
      maxBytes,
      JSON.stringify(seqs),
    );
    const nodes = new Map<number, ResultNode>();
    for (const { seq, record } of rows) if (record !== null) nodes.set(seq, JSON.parse(record));
    return { nodes, isCut: nodes.size < rows.length };
  }

  /** Oldest first. */
  childrenOf(id: string, limit: number): NodeRef[] {
    return this.#database.all('SELECT seq, id, bytes FROM nodes WHERE parent = ? ORDER BY seq LIMIT ?', id, limit);
  }

  /** A node that has children stays, so none is ever left without its parent. */
  deleteIfChildless(id: string): boolean {
    const sql = 'DELETE FROM nodes WHERE id = ? AND NOT EXISTS (SELECT 1 FROM nodes WHERE parent = ?)';
    return this.#database.run(sql, id, id) > 0;
  }

  /** Of the holders whose names start with `prefix`. */
  bytesOfAll(prefix: string): number {
    const sql = 'SELECT total(bytes) AS bytes FROM node_usage WHERE instr(holder, ?) = 1';
    return this.#database.get<{ bytes: number }>(sql, prefix)?.bytes ?? 0;
  }

  /** Of those holders, or of all. */
  usage(holders?: readonly string[]): { count: number; bytes: number } {
    const sums = 'SELECT total(count) AS count, total(bytes) AS bytes FROM node_usage';
    const [usage = { count: 0, bytes: 0 }] = holders
      ? this.#database.all<never>(`${sums} WHERE holder IN (SELECT value FROM json_each(?))`, JSON.stringify(holders))
      : this.#database.all<never>(sums);
    return usage;
  }
}
