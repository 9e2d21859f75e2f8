import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, resolve } from 'node:path';
import type { JsonObject } from '../../../base/config/json-object.ts';
import { workspaceSearchPath } from '../../../core/gate/environment.ts';
import { type Host, searchPath } from '../../../core/gate/host.ts';
import { isWithin } from '../../../core/paths/route.ts';
import { SYSTEM_FOLDERS } from '../../../core/sandbox/mounts/system-folders.ts';
import { writableFolders } from '../../../core/sandbox/writable-folders.ts';
import type { Snapshot } from '../../../core/snapshot.ts';
import { WorkspaceView } from '../../../core/workspace/view.ts';
import { HOME_INSIDE, type Workspace } from '../../../core/workspace/workspace.ts';
import { given } from '../../rules/run-flags.ts';
import { realFolder, shortPath } from '../declared.ts';
import { pyenv, rbenv, rustup, uv } from './languages.ts';
import { asdf, mise } from './managers.ts';
import { fnm, nvm, unpackedNode, volta } from './node.ts';
import type { Recognizer, Toolchain } from './toolchain.ts';

const RECOGNIZERS: readonly Recognizer[] = [nvm, fnm, volta, unpackedNode, pyenv, rbenv, rustup, uv, asdf, mise];

/** The toolchains on this shell's PATH, and the fields that make them work in the workspace. */
export function findToolchains(
  host: Host,
  snapshot: Snapshot,
  workspace: Workspace,
): { names: string[]; fields: JsonObject } {
  const { home, variables } = host;
  const real = (path: string): string => realFolder(path, home);
  // An agent could shape such a folder to look like any toolchain.
  const untrusted = [workspace.root, ...writableFolders(host, snapshot)];
  const closed = [...untrusted, ...snapshot.policy.protectedFolders.map(real)];
  const mayBeShown = (path: string): boolean =>
    !isWithin(path, ...closed) && ![real(home), ...closed].some((folder) => isWithin(folder, path));
  const toolchainsAt = (folder: string): Toolchain[] => {
    if (isWithin(folder, ...untrusted) || isWithin(real(folder), ...untrusted)) return [];
    return RECOGNIZERS.flatMap((recognize) => recognize(folder, { home, variables, project: workspace.root }) ?? [])
      .map((found) => ({ ...found, read: found.read.filter((path) => isAbsolute(path) && existsSync(path)) }))
      .filter(({ read }) => read.map(real).every(mayBeShown));
  };
  const folders = searchPath(host, [])
    .split(delimiter)
    .filter((folder) => isAbsolute(folder) && existsSync(folder));
  const byFolder = new Map(folders.map((folder) => [resolve(folder), toolchainsAt(resolve(folder))]));
  const found = [...byFolder.values()].flat();
  if (found.length === 0) return { names: [], fields: {} };

  const wanted = [...new Set(found.flatMap(({ read }) => read))];
  const read = wanted.filter((path) => !isWithin(path, ...SYSTEM_FOLDERS, ...wanted.filter((other) => other !== path)));
  const hide = [...new Set(found.flatMap(({ hide = [] }) => hide.filter(existsSync).map(real)))];
  const set = Object.assign({}, ...found.map((toolchain) => toolchain.variables));
  // The server's own PATH may have none of them, as when it is a service.
  set.PATH = searchPathWith(host, workspace, read, byFolder);
  const short = (paths: string[]): string[] | undefined =>
    paths.length ? paths.map((path) => shortPath(path, home)) : undefined;
  return {
    names: [...new Set(found.map(({ name }) => name))],
    fields: { ...given({ read: short(read), hide: short(hide) }), env: { set } },
  };
}

/** In the shell's order, so that the agent gets the versions that the operator does. */
function searchPathWith(host: Host, workspace: Workspace, read: string[], byFolder: Map<string, Toolchain[]>): string {
  const setting = { ...workspace.setting, read: [...workspace.setting.read, ...read], env: {} };
  const shown = { ...workspace, setting };
  const usual = workspaceSearchPath(host, shown, new WorkspaceView(shown, host.home)).split(delimiter);
  const ofShell = [...byFolder].flatMap(([folder, toolchains]) =>
    toolchains.length ? toolchains.flatMap(({ path }) => path) : usual.filter((other) => other === folder),
  );
  const own = usual.filter((folder) => isWithin(folder, HOME_INSIDE));
  const system = usual.filter((folder) => isWithin(folder, ...SYSTEM_FOLDERS));
  return [...new Set([...own, ...ofShell, ...system])].join(delimiter);
}
