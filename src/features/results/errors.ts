import { formatSize } from '../../base/config/units.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { MAX_TREE_DEPTH } from './limits.ts';
import { RESULTS_GUIDE } from './node.ts';

export function nodeError(status: number, code: string, message: string, hint: string): ApiError {
  return new ApiError(status, code, message, { hint, skill: RESULTS_GUIDE });
}

/** Another key's node gets this too. */
export function nodeNotFound(what: 'node' | 'parent' = 'node'): ApiError {
  const hint = 'Use the id of a node, not its name. GET /api/nodes?name=<name> finds the nodes that your key sees.';
  return nodeError(404, 'node_not_found', `${what} not found`, hint);
}

export function nodesNotAllowed(): ApiError {
  const hint = 'Do not work around this. The operator can name the key in the setting nodes.offerTo.';
  return nodeError(403, 'nodes_not_allowed', 'this key may not add nodes', hint);
}

export function readOnly(): ApiError {
  const hint = 'Only the operator adds to a shared tree or deletes from it. Add a tree of your own, without parent.';
  return nodeError(403, 'node_read_only', 'a shared node can only be read', hint);
}

export function cannotShare(reason: string): ApiError {
  return nodeError(400, 'invalid_field', reason, 'Leave out shared, and send the request again.');
}

export function treeTooDeep(): ApiError {
  const hint =
    'The levels above parent count too. Make the tree flatter, or put the details in data. Nothing was added.';
  return nodeError(400, 'tree_too_deep', `a tree may be at most ${MAX_TREE_DEPTH} levels deep`, hint);
}

export function quotaFull(setting: 'maxTotalBytes' | 'maxBytesPerKey', bytes: number): ApiError {
  const whose = setting === 'maxTotalBytes' ? 'all nodes' : "this key's nodes";
  const hint = `Nothing was added. Find old trees with GET /api/nodes?parent=null&sort=createdAt and DELETE /api/nodes/<id>, or ask the operator to raise nodes.${setting}.`;
  return nodeError(507, 'node_quota_full', `the room for ${whose}, ${formatSize(bytes)}, is full`, hint);
}
