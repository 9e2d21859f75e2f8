import { isObject } from '../../base/config/json-object.ts';
import { formatSize } from '../../base/config/units.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { parseFields } from '../requests/parse-fields.ts';
import { nodeError, treeTooDeep } from './errors.ts';
import * as limits from './limits.ts';
import { type NodeDraft, RESULTS_GUIDE } from './node.ts';
import type { Placement } from './node-store.ts';
import { childRequestSchema, nodeRequestSchema } from './schemas.ts';

const SMALLER_DATA = 'Keep in data what you will search by. Spread the rest over children, or keep it as an artifact.';

export interface TreeRequest {
  draft: NodeDraft;
  placement: Placement;
  /** The ids of the jobs that it names. */
  jobs: string[];
}

interface Tally {
  nodes: number;
  values: number;
  jobs: Set<string>;
}

/** What a caller sent, within every limit that does not depend on what is stored. */
export function parseTree(body: unknown): TreeRequest {
  const { parent, shared, memo, ...fields } = parseFields(nodeRequestSchema, body, RESULTS_GUIDE);
  const tally: Tally = { nodes: 1, values: 0, jobs: new Set() };
  const draft = draftOf(fields, body, [], tally);
  return { draft, placement: { parent, shared }, jobs: [...tally.jobs] };
}

/** `way` has the place of each node among its siblings, from the top down to this one. */
function draftOf(
  { name, kind, data: parsed, job, children = [] }: ReturnType<typeof childRequestSchema.parse>,
  sent: unknown,
  way: readonly number[],
  tally: Tally,
): NodeDraft {
  // The schema's copy lacks a field that is called __proto__.
  const data = isObject(sent) && isObject(sent.data) ? sent.data : parsed;
  if (job !== undefined) tally.jobs.add(job);
  tally.nodes += children.length;
  tally.values += data ? located(way, () => checkData(data)) : 0;
  if (tally.nodes > limits.MAX_TREE_NODES) throw treeTooLarge(`${limits.MAX_TREE_NODES} nodes`);
  if (tally.values > limits.MAX_TREE_VALUES) throw treeTooLarge(`${limits.MAX_TREE_VALUES} values of data`);
  if (children.length > 0 && way.length + 1 === limits.MAX_TREE_DEPTH) throw treeTooDeep();
  const drafts = children.map((child, index) => {
    const fields = located([...way, index], () => parseFields(childRequestSchema, child, RESULTS_GUIDE));
    return draftOf(fields, child, [...way, index], tally);
  });
  return { name, kind, data, job, children: drafts };
}

/** Has a refusal say which node of the tree it is about. */
function located<T>(way: readonly number[], check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof ApiError) || way.length === 0) throw error;
    const where = way.map((index) => `children[${index}]`).join('.');
    throw new ApiError(error.status, error.code, `${where}: ${error.message}`, error.options);
  }
}

/** Returns the number of its values. */
function checkData(data: Record<string, unknown>): number {
  const values = countValues(data, 1);
  if (values > limits.MAX_DATA_VALUES) throw dataTooLarge(`has more than ${limits.MAX_DATA_VALUES} values`);
  if (Buffer.byteLength(JSON.stringify(data)) > limits.MAX_DATA_BYTES) {
    throw dataTooLarge(`is larger than ${formatSize(limits.MAX_DATA_BYTES)}`);
  }
  return values;
}

function countValues(value: unknown, depth: number): number {
  // JSON would store it as null.
  if (typeof value === 'number' && !Number.isFinite(value)) {
    throw nodeError(400, 'invalid_field', 'data has a number that is too large', 'Send that number as a string.');
  }
  if (typeof value !== 'object' || value === null) return 1;
  if (depth > limits.MAX_DATA_DEPTH) throw dataTooLarge(`is nested more than ${limits.MAX_DATA_DEPTH} levels deep`);
  let count = 0;
  for (const [name, inner] of Object.entries(value)) {
    if (name.length > limits.MAX_FIELD_NAME_LENGTH) {
      throw dataTooLarge(`has a field whose name is longer than ${limits.MAX_FIELD_NAME_LENGTH} characters`);
    }
    count += countValues(inner, depth + 1);
  }
  return count;
}

function dataTooLarge(problem: string): ApiError {
  return nodeError(413, 'data_too_large', `data ${problem}`, `Nothing was added. ${SMALLER_DATA}`);
}

function treeTooLarge(most: string): ApiError {
  const hint = 'Nothing was added. Add the top of the tree first, and then its branches with "parent".';
  return nodeError(413, 'tree_too_large', `one request may add at most ${most}`, hint);
}
