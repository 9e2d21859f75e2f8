import { visible } from '../../base/log/visible.ts';
import { usageError } from '../jobs/client-error.ts';

export function nodePath(id: string, below = ''): string {
  if (/^\w+$/.test(id)) return `/api/nodes/${id}${below}`;
  throw usageError(`"${visible(id)}" is not a node's id. An id looks like node_5f2c9a41d07be863.`);
}
