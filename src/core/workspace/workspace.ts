import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { ownValue } from '../../base/config/json-object.ts';
import { expandHome } from '../../base/config/paths.ts';
import type { Host } from '../gate/host.ts';
import { fixedRoute, isWithin, realPath } from '../paths/route.ts';
import type { Sandbox } from '../sandbox/choose-sandbox.ts';
import { SandboxError } from '../sandbox/confiner.ts';
import { hiddenPaths } from '../sandbox/server-files.ts';
import { realPathIfAny, writableFolders } from '../sandbox/writable-folders.ts';
import { configPathsOf, type Snapshot } from '../snapshot.ts';
import type { WorkspaceSetting } from './settings.ts';
import { privateHomeIn, stateFolderOf } from './state-folder.ts';

/** Where a workspace's commands find their home. It lies apart from the real home, in which toolchains are shown. */
export const HOME_INSIDE = '/agent-home';

/** A workspace as it is at one moment. */
export interface Workspace {
  name: string;
  /** The real path of its folder, which has the same path inside. */
  root: string;
  /** What the server keeps for it, out of every command's reach but for the home in there. */
  stateFolder: string;
  privateHome: string;
  setting: WorkspaceSetting;
  readOnly: PathList;
  hide: PathList;
  /** The real paths of the other workspaces' folders that it may not see. */
  neighbours: string[];
  /** What no sandbox may read, such as the audit file. */
  serverFiles: string[];
  guardsFile: string;
  /** Where the operator's Git settings are found. */
  operator: Pick<Host, 'home' | 'variables'>;
}

/** A `readOnly` or `hide` list, as absolute paths. */
export interface PathList {
  added: string[];
  /** Written with a "!". At these paths and below them the defaults do not hold. */
  lifted: string[];
}

/** Undefined if the settings have none of that name. It throws a `SandboxError` or a `PathError` if it cannot be one. */
export function findWorkspace(host: Host, snapshot: Snapshot, name: string): Workspace | undefined {
  const setting = ownValue(snapshot.settings.workspaces, name);
  return setting && openWorkspace(host, snapshot, name, setting);
}

/** The same for one that need not be in the settings yet. */
export function openWorkspace(host: Host, snapshot: Snapshot, name: string, setting: WorkspaceSetting): Workspace {
  const writable = writableFolders(host, snapshot);
  const root = fixedRoute(resolve(expandHome(setting.path, host.home)), writable).real;
  const fault = findFolderFault(host, snapshot, root, writable) ?? findReadFault(host, setting, root, writable);
  if (fault) throw new SandboxError(`${root} cannot be a workspace: ${fault}`);
  const stateFolder = stateFolderOf(snapshot, name, root);
  return {
    name,
    root,
    stateFolder,
    privateHome: privateHomeIn(stateFolder),
    setting,
    readOnly: pathList(setting.readOnly, root, host.home),
    hide: pathList(setting.hide, root, host.home),
    neighbours: neighboursOf(host, snapshot, [root, ...setting.read]),
    serverFiles: hiddenPaths(snapshot).map(({ path }) => path),
    guardsFile: configPathsOf(snapshot).guardsFile,
    operator: host,
  };
}

function pathList(entries: readonly string[], root: string, home: string): PathList {
  const inRoot = (path: string): string => resolve(root, expandHome(path, home));
  return {
    added: entries.filter((entry) => !entry.startsWith('!')).map(inRoot),
    lifted: entries.filter((entry) => entry.startsWith('!')).map((entry) => inRoot(entry.slice(1))),
  };
}

function neighboursOf({ home }: Host, { settings }: Snapshot, granted: readonly string[]): string[] {
  const real = (path: string): string[] => realPathIfAny(resolve(expandHome(path, home)));
  const own = granted.flatMap(real);
  return Object.values(settings.workspaces)
    .flatMap(({ path }) => real(path))
    .filter((folder) => !own.includes(folder));
}

function findFolderFault(host: Host, { policy }: Snapshot, root: string, writable: string[]): string | undefined {
  const stat = statSync(root, { throwIfNoEntry: false });
  if (!stat) return 'it does not exist; create it, or name another folder';
  if (!stat.isDirectory()) return 'it is not a folder';
  const overlaps = (path: string): boolean => isWithin(realPath(path), root) || isWithin(root, realPath(path));
  if (isWithin(policy.realHome, root)) return "it is the home, or holds it; name a project's own folder";
  if (policy.protectedFolders.some(overlaps)) return "it overlaps agent-exec's config folder or its backups";
  if (overlaps(host.installation.root)) return `it overlaps agent-exec's own code, in ${host.installation.root}`;
  const outer = writable.find((folder) => folder !== root && isWithin(root, folder));
  return outer && `it lies inside ${outer}, which other commands may write, so they could swap it for a link`;
}

function findReadFault(
  { home }: Host,
  { read }: WorkspaceSetting,
  root: string,
  writable: string[],
): string | undefined {
  const folders = read.flatMap((path) => realPathIfAny(resolve(expandHome(path, home))));
  for (const folder of folders.filter((path) => !isWithin(path, root))) {
    const outer = writable.find((other) => other !== folder && isWithin(folder, other));
    if (outer) return `other commands could swap its "read" folder ${folder} for a link; name ${outer} itself`;
  }
  return undefined;
}

export function sandboxOfWorkspace({ name, root, setting, readOnly, hide }: Workspace): Sandbox {
  const { write, read, network, limits, container } = setting;
  return {
    workspace: name,
    read: write ? read : [root, ...read],
    write: write ? [root] : [],
    readOnly: readOnly.added,
    hide: hide.added,
    network,
    limits,
    container,
  };
}
