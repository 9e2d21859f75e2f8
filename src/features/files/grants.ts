// Which areas a key has.

import { ownValue } from '../../base/config/json-object.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { KeyScope } from '../../core/keys/scope.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { FileSettings } from './settings.ts';

export interface AreaGrant {
  name: string;
  write: boolean;
  isWorkspace: boolean;
}

/** Workspaces come first, and one takes the place of an entry with its name. The operator has them all. */
export function areasOf(
  { files, workspaces }: Snapshot<FileSettings>['settings'],
  scope: KeyScope,
  { isOperator }: Pick<Caller, 'isOperator'> = {},
): AreaGrant[] {
  const entered = isOperator ? Object.keys(workspaces) : [scope.workspace ?? []].flat();
  const named = (scope.isNarrowed ? scope.files : Object.keys(files)).filter((name) => !entered.includes(name));
  const grant = (name: string, isWorkspace: boolean): AreaGrant[] => {
    const setting = isWorkspace ? ownValue(workspaces, name) : ownValue(files, name);
    return setting ? [{ name, write: setting.write, isWorkspace }] : [];
  };
  return [...entered.flatMap((name) => grant(name, true)), ...named.flatMap((name) => grant(name, false))];
}
