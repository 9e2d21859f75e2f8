// Who may add a node. Every key may read and delete those that it has, such as the one that its job has left.

import type { Caller } from '../../core/keys/caller.ts';
import { isListed } from '../../core/keys/key-list.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { NodeSettings } from './settings.ts';

export interface AuthorParts {
  keyring: Pick<Keyring, 'scopeOf'>;
  settings: { refresh(): { settings: NodeSettings } };
}

/** A narrowed key can do only what the operator has named for it. */
export function mayAddNodes({ keyring, settings }: AuthorParts, caller: Caller): boolean {
  if (caller.isOperator) return true;
  const scope = keyring.scopeOf(caller);
  return scope !== undefined && (!scope.isNarrowed || isListed(settings.refresh().settings.nodes.offerTo, caller));
}
