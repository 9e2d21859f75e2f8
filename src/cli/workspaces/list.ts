import { existsSync } from 'node:fs';
import { loadSettingsContext } from '../../base/config/context.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { Host } from '../../core/gate/host.ts';
import { PathError } from '../../core/paths/route.ts';
import { SandboxError } from '../../core/sandbox/confiner.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { openWorkspace } from '../../core/workspace/workspace.ts';
import { summarizeWorkspace } from '../../features/advice/workspace-summary.ts';
import { buildSnapshot, openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { hostOfServer } from '../host.ts';
import { type Declared, declaredWorkspaces, keysOfWorkspace } from './declared.ts';
import { describeWorkspace } from './describe.ts';

export async function run({ terminal, shell, paths, cli }: CliContext): Promise<undefined> {
  const context = loadSettingsContext(shell);
  const snapshot = existsSync(paths.folder) ? openSettings(context).current : buildSnapshot(context, []);
  const host = await hostOfServer(context);
  const workspaces = declaredWorkspaces(snapshot).map((declared) => ({
    ...summarizeWorkspace(declared.name, declared.setting),
    folder: declared.root,
    keys: keysOfWorkspace(paths, declared.name),
    ...stateOf(host, snapshot, declared),
  }));
  const lines = workspaces.flatMap((workspace) => [
    terminal.paint('bold', workspace.name),
    ...describeWorkspace(workspace, [
      ['Keys', workspace.keys.join(', ') || 'none'],
      'fault' in workspace ? ['Fault', workspace.fault] : ['Home', workspace.privateHome],
    ]),
  ]);
  terminal.report({ ok: true, workspaces }, () =>
    lines.length ? lines : [`There are no workspaces. To make one: ${cli} share --workspace <folder>`],
  );
}

function stateOf(host: Host, snapshot: Snapshot, declared: Declared): { privateHome: string } | { fault: string } {
  try {
    return { privateHome: openWorkspace(host, snapshot, declared.name, declared.setting).privateHome };
  } catch (error) {
    if (error instanceof SandboxError || error instanceof PathError) return { fault: messageOf(error) };
    throw error;
  }
}
