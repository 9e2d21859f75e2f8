// The verdict on a command of a workspace's key. The sandbox is its fence, so no allow rule is needed, and none applies.

import { ApiError } from '../../base/errors/api-error.ts';
import { isFolder } from '../../base/files/is-folder.ts';
import { isWithin, PathError } from '../paths/route.ts';
import { type Denial, decideByGuards } from '../policy/decide.ts';
import { joinPath, shown } from '../policy/file-facts.ts';
import { explainingSandboxFaults } from '../sandbox/confinement.ts';
import { WorkspaceView } from '../workspace/view.ts';
import { findWorkspace, sandboxOfWorkspace, type Workspace } from '../workspace/workspace.ts';
import { workspaceSearchPath } from './environment.ts';
import type { GateVerdict, JudgedRequest, Moment } from './verdict.ts';

/** The workspace of the caller's key, if it has one. It throws the refusal if that is gone or cannot be entered. */
export function workspaceOf({
  host,
  snapshot,
  scope,
}: Pick<Moment, 'host' | 'snapshot' | 'scope'>): Workspace | undefined {
  const name = scope.workspace;
  if (name === undefined) return undefined;
  const workspace = explainingSandboxFaults(host, () => findWorkspace(host, snapshot, name));
  if (workspace) return workspace;
  throw new ApiError(403, 'workspace_not_found', `this key's workspace "${name}" is no longer in the settings`, {
    hint: 'Nothing ran, and a retry will not help. Ask the operator to share the folder again.',
  });
}

export function judgeInWorkspace(
  { host, snapshot }: Moment,
  workspace: Workspace,
  request: JudgedRequest,
): GateVerdict {
  const { args } = request;
  const view = explainingSandboxFaults(host, () => new WorkspaceView(workspace, host.home));
  const cwd = chooseFolder(workspace, view, request.cwd);
  if (typeof cwd !== 'string') return { ...cwd, args };

  const [name = ''] = args;
  // Only the container knows the programs of its image.
  const program = workspace.setting.container
    ? undefined
    : view.findProgram(name, request.env?.PATH ?? workspaceSearchPath(host, workspace, view), cwd);
  const verdict = decideByGuards(snapshot.policy, { args, defaultCwd: cwd }, program, view.realPath);
  if (verdict?.decision === 'deny') return { ...verdict, args };
  const { decision = 'allow', rule = `workspace:${workspace.name}` } = verdict ?? {};
  const sandbox = sandboxOfWorkspace(workspace);
  return { decision, rule, allowRule: undefined, cwd, program, workspace, sandbox, limits: sandbox.limits };
}

function chooseFolder({ root }: Workspace, view: WorkspaceView, asked: string | undefined): string | Denial {
  if (asked === undefined) return root;
  const refusal = (problem: string): Denial => ({
    decision: 'deny',
    code: 'command_not_allowed',
    rule: null,
    constraint: 'cwd',
    reason: `The folder ${shown(asked)} ${problem}; send a "cwd" inside ${root}, or none.`,
  });
  try {
    const cwd = view.realPath(joinPath(root, asked));
    if (!isWithin(cwd, root)) return refusal('lies outside the workspace');
    return !view.isCovered(cwd) && isFolder(cwd) ? cwd : refusal('does not exist');
  } catch (error) {
    if (error instanceof PathError) return refusal('cannot be resolved');
    throw error;
  }
}
