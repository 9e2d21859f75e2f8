import { resolve } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { type Host, workingFolder } from '../gate/host.ts';
import type { Snapshot } from '../snapshot.ts';
import type { Sandbox } from './choose-sandbox.ts';
import type { NetworkSetting } from './network/settings.ts';

/** A sandbox with its paths made absolute, as it is shown to the operator and stored with a job. */
export interface FullSandbox {
  read: readonly string[];
  write: readonly string[];
  network: NetworkSetting;
  /** These two are what the settings name, without a workspace's defaults. */
  readOnly?: readonly string[] | undefined;
  hide?: readonly string[] | undefined;
  /** Set if a container keeps it. */
  image?: string | undefined;
  workspace?: string | undefined;
}

export function sandboxInFull(host: Host, snapshot: Snapshot, sandbox: Sandbox): FullSandbox {
  const { read, write, readOnly, hide, network = false, container, folder = '.', workspace } = sandbox;
  const [ownFolder = '/'] = sandboxFolders(host, snapshot, [folder]);
  // A relative path could mean either folder, and a guard that misses its file fails in silence.
  const guarded = (paths: readonly string[] = []): string[] | undefined => {
    const fromOwnFolder = paths.map((path) => resolve(ownFolder, expandHome(path, host.home)));
    return paths.length ? [...new Set([...fromOwnFolder, ...sandboxFolders(host, snapshot, paths)])] : undefined;
  };
  return {
    read: sandboxFolders(host, snapshot, read),
    write: sandboxFolders(host, snapshot, write),
    network,
    readOnly: guarded(readOnly),
    hide: guarded(hide),
    image: container?.image,
    workspace,
  };
}

/** A sandbox's `read` or `write` list as absolute paths. */
export function sandboxFolders(host: Host, { settings }: Snapshot, folders: readonly string[] = []): string[] {
  const usualFolder = workingFolder(host, settings.exec.cwd);
  return folders.map((folder) => resolve(usualFolder, expandHome(folder, host.home)));
}
