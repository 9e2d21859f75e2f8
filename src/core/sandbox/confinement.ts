import { mkdirSync } from 'node:fs';
import { ApiError } from '../../base/errors/api-error.ts';
import { type Host, workingFolder } from '../gate/host.ts';
import type { GatePermit } from '../gate/verdict.ts';
import { PathError } from '../paths/route.ts';
import { isFromPlugin } from '../policy/rule.ts';
import { configPathsOf, type Snapshot } from '../snapshot.ts';
import type { Sandbox } from './choose-sandbox.ts';
import { type Confinement, SandboxError } from './confiner.ts';
import { sandboxInFull } from './full-sandbox.ts';
import { networkOf } from './network/grants.ts';
import { hiddenPaths, ownCode } from './server-files.ts';
import { rivalFolders, writableFolders } from './writable-folders.ts';

/** As much of a permit as says what its command may reach. */
export interface SandboxTerms
  extends Partial<Pick<GatePermit, 'allowRule' | 'askRule' | 'program' | 'workspace' | 'limits' | 'rule'>> {
  sandbox: Sandbox;
  cwd: string;
  /** Whose command it is. */
  owner?: string;
}

/** Turns the reason why a sandbox cannot be had into the caller's refusal. */
export function explainingSandboxFaults<Result>(host: Host, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof SandboxError || error instanceof PathError)) throw error;
    throw new ApiError(503, 'sandbox_unavailable', `the command's sandbox cannot be set up: ${error.message}`, {
      hint: `Nothing ran, and a retry will not help. Tell the operator, who can check with: ${host.installation.cli} doctor`,
    });
  }
}

/** It throws a `SandboxError`, a `PathError` or `SandboxNotReady`. */
export function confinementOf(host: Host, snapshot: Snapshot, terms: SandboxTerms): Confinement {
  const { sandbox, cwd, allowRule, askRule, workspace, limits } = terms;
  const { exec } = snapshot.settings;
  const paths = configPathsOf(snapshot);
  const { read, write, readOnly = [], hide = [] } = sandboxInFull(host, snapshot, sandbox);
  const choseFolder = askRule?.details.cwd === undefined ? allowRule : askRule;
  // Else a plugin could uncover any folder by making it its rule's `cwd`.
  const workFolder = exec.sandbox && isFromPlugin(choseFolder) ? workingFolder(host, exec.cwd) : cwd;
  const isGuarded = workspace !== undefined || readOnly.length + hide.length > 0;
  if (workspace) mkdirSync(workspace.privateHome, { recursive: true, mode: 0o700 });
  return {
    read,
    write,
    network: networkOf(snapshot, terms),
    limits,
    container: sandbox.container,
    home: host.home,
    workspace: workspace && { name: workspace.name, privateHome: workspace.privateHome },
    workFolder: workspace?.root ?? workFolder,
    needed: neededFiles(host, terms),
    hidden: hiddenPaths(snapshot),
    readOnly: write.length ? ownCode(host, paths) : [],
    untrusted: writableFolders(host, snapshot),
    marks: {},
    guards: isGuarded ? { readOnly, hide, workspace, rivals: rivalFolders(host, snapshot, sandbox) } : undefined,
  };
}

/** In a workspace the agent names the program, so that uncovers nothing. An image brings its own. */
function neededFiles({ installation }: Host, { program, workspace, sandbox }: SandboxTerms): string[] {
  if (program === undefined || workspace || sandbox.container) return [];
  return program === installation.bin ? [process.execPath, installation.root] : [program];
}
