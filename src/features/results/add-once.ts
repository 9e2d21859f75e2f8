import { DAY_MS } from '../../base/config/units.ts';
import type { Database } from '../../base/store/database.ts';
import { jsonDigest } from '../../base/system/json-digest.ts';
import { holderOf } from '../../core/keys/relay.ts';
import { nodeError } from './errors.ts';
import type { ResultNode, Viewer } from './node.ts';
import type { Added } from './node-store.ts';

interface Attempt {
  author: Viewer;
  idempotencyKey: string | undefined;
  /** What must be the same in a repeat. */
  request: unknown;
}

/** Calls `add`, unless the same `Idempotency-Key` made a node within a day that is still there. */
export function addOnce(database: Database, attempt: Attempt, add: () => Added): Pick<Added, 'node' | 'count'> {
  const { author, idempotencyKey, request } = attempt;
  if (idempotencyKey === undefined) return add();
  // API_KEY has the operator's holder, but does not see all that the operator adds.
  const key = jsonDigest([holderOf(author), author.isOperator === true, idempotencyKey]);
  const fingerprint = jsonDigest(request);
  const earlier = database.get<{ fingerprint: string; count: number; record: string }>(
    'SELECT fingerprint, count, record FROM node_attempts JOIN nodes USING (seq) WHERE key = ? AND created_at > ?',
    key,
    Date.now() - DAY_MS,
  );
  if (earlier) {
    const node: ResultNode = JSON.parse(earlier.record);
    if (earlier.fingerprint === fingerprint) return { node, count: earlier.count };
    const hint = `It made ${node.id}. Send a new Idempotency-Key with each new request.`;
    throw nodeError(422, 'idempotency_key_reused', 'this Idempotency-Key was used for a different request', hint);
  }
  return database.durably(() => {
    const added = add();
    database.run('INSERT OR REPLACE INTO node_attempts VALUES (?, ?, ?, ?)', key, added.seq, fingerprint, added.count);
    return added;
  });
}
