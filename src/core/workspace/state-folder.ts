import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { configPathsOf, type Snapshot } from '../snapshot.ts';

/** With the real path of the workspace's folder in its name, a home never passes from one project to the next. */
export function stateFolderOf(snapshot: Snapshot, name: string, root: string): string {
  const digest = createHash('sha256').update(root).digest('hex').slice(0, 8);
  return join(configPathsOf(snapshot).workspacesFolder, `${name}-${digest}`);
}

export function privateHomeIn(stateFolder: string): string {
  return join(stateFolder, 'home');
}
