import { listKeys } from '../../core/keys/key-use.ts';
import type { Session } from '../jobs/client-command.ts';

/** The name of the key behind a node's `owner`. Only this machine's keys can be looked up, so others keep their id. */
export function ownerName({ isLocal, context }: Session, owner: string): string {
  if (owner === 'main') return 'API_KEY';
  if (!isLocal) return owner;
  try {
    const name = listKeys(context.paths).find(({ keyId }) => keyId === owner)?.name;
    // A named key must not pass for the main one.
    return name === undefined || name === 'API_KEY' ? owner : name;
  } catch {
    // A fault in keys.json is no reason to withhold the node.
    return owner;
  }
}
