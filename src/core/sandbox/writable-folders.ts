import { ownValue } from '../../base/config/json-object.ts';
import type { Host } from '../gate/host.ts';
import { isWithin, PathError, realPath } from '../paths/route.ts';
import type { Snapshot } from '../snapshot.ts';
import type { WorkspaceSetting } from '../workspace/settings.ts';
import { privateHomeIn, stateFolderOf } from '../workspace/state-folder.ts';
import { type Sandbox, sandboxOfRule } from './choose-sandbox.ts';
import { sandboxFolders, sandboxInFull } from './full-sandbox.ts';

/** The real paths of the folders that any sandboxed command may write. Nothing in them can be trusted. */
export function writableFolders(host: Host, snapshot: Snapshot): string[] {
  const workspaces = Object.entries(snapshot.settings.workspaces).flatMap(([name, { path, write }]) =>
    realFolders(host, snapshot, [path]).flatMap((root) => [
      ...(write ? [root] : []),
      ...realPathIfAny(privateHomeIn(stateFolderOf(snapshot, name, root))),
    ]),
  );
  const written = new Set(ruleSandboxes(snapshot).flatMap(({ write = [] }) => write));
  return [...realFolders(host, snapshot, [...written]), ...workspaces];
}

/** Those that are written under other guards than this sandbox's, by commands that can swap what it protects. */
export function rivalFolders(host: Host, snapshot: Snapshot, own: Sandbox): string[] {
  const { workspaces } = snapshot.settings;
  const guardsOf = (sandbox: Sandbox): string => {
    const { write, readOnly, hide, workspace } = sandboxInFull(host, snapshot, sandbox);
    return JSON.stringify([write, readOnly, hide, workspace]);
  };
  const ownGuards = guardsOf(own);
  const rules = ruleSandboxes(snapshot).filter((sandbox) => sandbox.write?.length && guardsOf(sandbox) !== ownGuards);
  const ownSetting = own.workspace === undefined ? undefined : ownValue(workspaces, own.workspace);
  const ownRoot = ownSetting && realFolders(host, snapshot, [ownSetting.path])[0];
  const listsOf = ({ write, readOnly, hide }: WorkspaceSetting): string => JSON.stringify([write, readOnly, hide]);
  const roots = Object.values(workspaces)
    .filter((setting) => setting.write)
    .flatMap((setting) =>
      realFolders(host, snapshot, [setting.path]).filter((root) => {
        if (!ownSetting || ownRoot === undefined) return true;
        return isWithin(root, ownRoot) && listsOf(setting) !== listsOf(ownSetting);
      }),
    );
  return [
    ...realFolders(
      host,
      snapshot,
      rules.flatMap(({ write = [] }) => write),
    ),
    ...roots,
  ];
}

function ruleSandboxes(snapshot: Snapshot): Sandbox[] {
  return [
    ...[undefined, ...snapshot.policy.allow, ...snapshot.policy.ask].map((rule) => sandboxOfRule(snapshot, rule)),
    ...[...snapshot.tasks.values()].map((task) => sandboxOfRule(snapshot, undefined, task)),
  ].filter((sandbox) => sandbox !== undefined);
}

function realFolders(host: Host, snapshot: Snapshot, folders: readonly string[]): string[] {
  return sandboxFolders(host, snapshot, folders).flatMap(realPathIfAny);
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
