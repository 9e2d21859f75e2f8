import { expandHome } from '../../base/config/paths.ts';
import { findTask } from '../../features/tasks/settings.ts';
import { realPath } from '../paths/route.ts';
import type { Permit } from '../policy/decide.ts';
import { skippingSecrets } from '../policy/recursive-grep.ts';
import { buildEnvironment } from '../process/environment.ts';
import type { LaunchSpec } from '../process/launcher.ts';
import { sandboxFor } from '../sandbox/choose-sandbox.ts';
import type { Confiner } from '../sandbox/confinement.ts';
import type { Snapshot } from '../snapshot.ts';
import { envGrants, type Host, searchPath } from './host.ts';
import type { Command } from './request.ts';

/** A command that has passed every check, with all that its launch needs. */
export interface LaunchPlan {
  args: readonly string[];
  rule: string;
  cwd: string;
  program: string | undefined;
  /** It may run only once the operator has said so. */
  needsApproval: boolean;
  isSandboxed: boolean;
  /** Undefined when the program was not found on `path`. */
  spec: LaunchSpec | undefined;
  path: string;
  timeoutMs: number;
  killGraceMs: number;
}

export interface PlanParts {
  host: Host;
  confiner: Confiner;
  holdsKey(text: string): boolean;
}

export function planLaunch(
  { host, confiner, holdsKey }: PlanParts,
  snapshot: Snapshot,
  { args, request }: Command,
  permit: Permit,
): Omit<LaunchPlan, 'needsApproval'> {
  const { settings } = snapshot;
  const { rule, cwd, program, grant, asker } = permit;
  const task = request.task && findTask(settings.tasks, request.task.name);
  const grants = envGrants(snapshot, grant, task ?? asker?.details);
  const path = searchPath(host, grants);
  const env = { PATH: path, ...buildEnvironment(host.variables, grants, holdsKey, cwd) };
  // Python finds its virtual environment by the name that it was started under, so that must be a true path.
  const argv = task ? args.with(0, expandHome(args[0] ?? '', host.home)) : args;
  // Our own script runs on this Node.js, whatever the command's PATH holds.
  const command =
    program === host.installation.bin
      ? { file: process.execPath, argv: [process.execPath, program, ...args.slice(1)] }
      : program && { file: program, argv: skippingSecrets(argv, snapshot.policy, permit, realPath) };
  const bare = command ? { file: command.file, argv: command.argv, cwd, env } : undefined;
  const sandbox = sandboxFor(snapshot, permit, task);
  const choseFolder = asker?.details.cwd === undefined ? grant : asker;
  const spec = bare && sandbox ? confiner.confine(snapshot, bare, { sandbox, grant: choseFolder, program }) : bare;
  const ceiling = (task ?? grant?.details)?.timeoutMs ?? (request.mode === 'job' ? settings.jobs : settings).timeoutMs;
  const timeoutMs = Math.min(ceiling, request.timeoutMs ?? Number.POSITIVE_INFINITY);
  return {
    args,
    rule,
    cwd,
    program,
    isSandboxed: sandbox !== undefined,
    spec,
    path,
    timeoutMs,
    killGraceMs: settings.killGraceMs,
  };
}
