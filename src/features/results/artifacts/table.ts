import type { Database } from '../../../base/store/database.ts';
import type { ResultNode } from '../node.ts';

/** For each name, the area and the path by which /api/files reaches the file that was copied. */
export type Addresses = [name: string, { area: string; path: string }][];

/** Which nodes still have their files. A node's rows go with it. */
export class ArtifactTable {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  insert({ id, job, artifacts, createdAt }: ResultNode, owner: string, bytes: number, addresses?: Addresses): void {
    this.#database.run(
      'INSERT INTO artifact_sets VALUES (?, ?, ?, ?, ?, ?)',
      id,
      job,
      owner,
      bytes,
      Date.parse(createdAt),
      addresses ? JSON.stringify(addresses) : null,
    );
    const digests = JSON.stringify(artifacts.map(({ digest }) => hexOf(digest)));
    this.#database.run('INSERT OR IGNORE INTO artifact_blobs SELECT value, ? FROM json_each(?)', id, digests);
  }

  nodeOf(job: string): string | undefined {
    return this.#database.get<{ node: string }>('SELECT node FROM artifact_sets WHERE job = ?', job)?.node;
  }

  addressesOf(node: string): Addresses {
    const row = this.#database.get<{ addresses: string | null }>(
      'SELECT addresses FROM artifact_sets WHERE node = ?',
      node,
    );
    return JSON.parse(row?.addresses ?? '[]');
  }

  hasFiles(node: string): boolean {
    return this.#database.get('SELECT 1 FROM artifact_sets WHERE node = ?', node) !== undefined;
  }

  /** The names in the store of a node's files. */
  blobsOf(node: string): string[] {
    const rows = this.#database.all<{ digest: string }>('SELECT digest FROM artifact_blobs WHERE node = ?', node);
    return rows.map(({ digest }) => digest);
  }

  isNamed(digest: string): boolean {
    return this.#database.get('SELECT 1 FROM artifact_blobs WHERE digest = ? LIMIT 1', digest) !== undefined;
  }

  /** Of one key, or of all. */
  usage(owner?: string): number {
    const sql = 'SELECT total(bytes) AS bytes FROM artifact_usage WHERE ?1 IS NULL OR owner = ?1';
    return this.#database.get<{ bytes: number }>(sql, owner ?? null)?.bytes ?? 0;
  }

  /** Forgets a few of the sets made by `cutoff`, or by `hubCutoff` for a hub to fetch. Returns their number. */
  expireSome(cutoff: number, hubCutoff: number): number {
    const sql = `DELETE FROM artifact_sets WHERE node IN (SELECT node FROM artifact_sets
      WHERE created_at <= max(?1, ?2) AND (created_at <= ?1 OR addresses IS NOT NULL) LIMIT 20)`;
    return this.#database.run(sql, cutoff, hubCutoff);
  }
}

export const DIGEST_PREFIX = 'sha256:';

export function hexOf(digest: string): string {
  return digest.slice(DIGEST_PREFIX.length);
}
