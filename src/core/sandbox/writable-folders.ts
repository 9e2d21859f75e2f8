import type { Host } from '../gate/host.ts';
import { PathError, realPath } from '../paths/route.ts';
import type { Snapshot } from '../snapshot.ts';
import { sandboxOfRule } from './choose-sandbox.ts';
import { sandboxFolders } from './full-sandbox.ts';

/** The real paths of the folders that any sandboxed command may write. Nothing in them can be trusted. */
export function writableFolders(host: Host, snapshot: Snapshot): string[] {
  const sandboxes = [
    ...[undefined, ...snapshot.policy.allow, ...snapshot.policy.ask].map((rule) => sandboxOfRule(snapshot, rule)),
    ...[...snapshot.tasks.values()].map((task) => sandboxOfRule(snapshot, undefined, task)),
  ];
  const workspaces = Object.values(snapshot.settings.workspaces).flatMap(({ path, write }) => (write ? [path] : []));
  const written = new Set([...sandboxes.flatMap((sandbox) => sandbox?.write ?? []), ...workspaces]);
  return sandboxFolders(host, snapshot, [...written]).flatMap(realPathIfAny);
}

/** A folder that cannot be reached is given to no sandbox. */
export function realPathIfAny(folder: string): string[] {
  try {
    return [realPath(folder)];
  } catch (error) {
    if (error instanceof PathError) return [];
    throw error;
  }
}
