import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { expandHome } from '../../base/config/paths.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { micromatch } from '../../base/system/glob-library.ts';
import { findOpenCode } from '../../features/tasks/code-in-params.ts';
import { fillArgs, readParams } from '../../features/tasks/params.ts';
import { definitionOf, findTask, type Task } from '../../features/tasks/settings.ts';
import type { Caller } from '../keys/caller.ts';
import type { KeyScope } from '../keys/keyring.ts';
import type { Permit } from '../policy/decide.ts';
import type { Snapshot } from '../snapshot.ts';
import { envGrants, findProgram, type Host, workingFolder } from './host.ts';
import type { CommandRequest, TaskTerms } from './request.ts';

export const TASKS_GUIDE = '/skills/tasks/SKILL.md';

export function namesTask(glob: string, name: string): boolean {
  return glob !== '' && micromatch().isMatch(name, glob, { nonegate: true });
}

export function isForTasksOnly(scope: KeyScope): boolean {
  return scope.isNarrowed && scope.rules.allow.length === 0 && scope.tasks.length > 0;
}

export function keyCoversTask(scope: KeyScope, name: string): boolean {
  return !scope.isNarrowed || scope.tasks.some((glob) => namesTask(glob, name));
}

/** Whether any key may start it. The server starts a service without asking, so one with `ask` is not offered. */
export function isOffered({ apiTrigger, service, ask }: Task): boolean {
  return apiTrigger && !(service && ask);
}

export function mayStartTask(caller: Caller, scope: KeyScope, name: string, task: Task): boolean {
  return caller.isOperator === true || (isOffered(task) && keyCoversTask(scope, name));
}

export function taskNotFound(): ApiError {
  return new ApiError(404, 'task_not_found', 'no such task', {
    hint: 'GET /api/tasks lists the tasks.',
    skill: TASKS_GUIDE,
  });
}

export function startableTask({ settings }: Snapshot, scope: KeyScope, caller: Caller, name: string): Task {
  const task = findTask(settings.tasks, name);
  if (task && mayStartTask(caller, scope, name, task)) return requireSafe(task);
  // A key that does not name the task is not told whether it exists.
  if (!task && keyCoversTask(scope, name)) throw taskNotFound();
  throw new ApiError(403, 'task_not_allowed', 'this key may not start that task', {
    hint: 'GET /api/tasks marks those that it may start with "canRun". For another, ask the operator.',
    skill: TASKS_GUIDE,
  });
}

/** Such a task does not make the settings invalid: it alone is stopped, whoever starts it. */
function requireSafe(task: Task): Task {
  const risk = findOpenCode(task);
  if (!risk) return task;
  throw new ApiError(409, 'task_unsafe', `the task cannot start: ${risk.problem}`, {
    hint: `Only the operator can mend the task. Tell them: ${risk.mend}.`,
    skill: TASKS_GUIDE,
  });
}

export function taskProgram(host: Host, snapshot: Snapshot, task: Task): string | undefined {
  const name = expandHome(task.args[0] ?? '', host.home);
  return findProgram(host, name, taskFolder(host, snapshot, task), envGrants(snapshot, undefined, task));
}

export function taskFolder(host: Host, { settings }: Snapshot, task: Task): string {
  return resolve(workingFolder(host, settings.exec.cwd), expandHome(task.cwd ?? '.', host.home));
}

/** A task is the operator's own command, so the rules do not judge it. It must be exactly what the settings say now. */
export function permitTask(
  host: Host,
  snapshot: Snapshot,
  scope: KeyScope,
  request: CommandRequest,
  terms: TaskTerms,
): Permit {
  const { name, attempt } = terms;
  const { caller } = request.origin;
  const task = startableTask(snapshot, scope, caller, name);
  if (!isStillTheCommand(task, terms, request.args)) {
    const hint = 'Start it again.';
    throw new ApiError(409, 'task_changed', 'the task was changed while this run waited', { hint, skill: TASKS_GUIDE });
  }
  const cwd = taskFolder(host, snapshot, task);
  const program = taskProgram(host, snapshot, task);
  // An approval holds for the retries of that run.
  const decision = task.ask && !caller.isOperator && attempt === 1 ? 'ask' : 'allow';
  return { decision, rule: `task:${name}`, grant: undefined, cwd, program };
}

function isStillTheCommand(
  task: Task,
  { params, definition, service = false }: TaskTerms,
  args: readonly string[],
): boolean {
  try {
    return (
      service === task.service &&
      (definition === undefined || definition === definitionOf(task)) &&
      isDeepStrictEqual(fillArgs(task.args, task.params, readParams(task.params, params)), args)
    );
  } catch {
    return false;
  }
}
