import { expandHome } from '../../base/config/paths.ts';
import type { Host } from '../../core/gate/host.ts';
import { realPathIfAny, writableFolders } from '../../core/sandbox/writable-folders.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { FileSettings } from './settings.ts';

/** The real paths of the folders that a caller can write, by a sandboxed command or by a request for a file. */
export function exposedFolders(host: Host, snapshot: Snapshot<FileSettings>): string[] {
  const areas = Object.values(snapshot.settings.files).filter(({ write }) => write);
  return [
    ...writableFolders(host, snapshot),
    ...areas.flatMap(({ path }) => realPathIfAny(expandHome(path, host.home))),
  ];
}
