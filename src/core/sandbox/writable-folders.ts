import { resolve } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { type Host, workingFolder } from '../gate/host.ts';
import { PathError, realPath } from '../paths/route.ts';
import type { Snapshot } from '../snapshot.ts';
import { type Sandbox, sandboxOfRule } from './choose-sandbox.ts';
import type { Confinement } from './confiner.ts';

export type FullSandbox = Pick<Confinement, 'read' | 'write' | 'network'>;

/** The real paths of the folders that any sandboxed command may write. Nothing in them can be trusted. */
export function writableFolders(host: Host, snapshot: Snapshot): string[] {
  const sandboxes = [
    ...[undefined, ...snapshot.policy.allow, ...snapshot.policy.ask].map((rule) => sandboxOfRule(snapshot, rule)),
    ...[...snapshot.tasks.values()].map((task) => sandboxOfRule(snapshot, undefined, task)),
  ];
  const written = new Set(sandboxes.flatMap((sandbox) => sandbox?.write ?? []));
  return sandboxFolders(host, snapshot, [...written]).flatMap(realPathIfAny);
}

/** A sandbox with every field, and its folders as absolute paths. */
export function sandboxInFull(host: Host, snapshot: Snapshot, { read, write, network }: Sandbox): FullSandbox {
  return {
    read: sandboxFolders(host, snapshot, read),
    write: sandboxFolders(host, snapshot, write),
    network: network === true,
  };
}

/** A sandbox's `read` or `write` list as absolute paths. */
export function sandboxFolders(host: Host, { settings }: Snapshot, folders: readonly string[] = []): string[] {
  const usualFolder = workingFolder(host, settings.exec.cwd);
  return folders.map((folder) => resolve(usualFolder, expandHome(folder, host.home)));
}

/** A folder that cannot be reached is given to no sandbox. */
function realPathIfAny(folder: string): string[] {
  try {
    return [realPath(folder)];
  } catch (error) {
    if (error instanceof PathError) return [];
    throw error;
  }
}
