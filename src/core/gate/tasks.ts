// Who may start a task. A task is the operator's own command, so the machine's rules do not judge it.

import { resolve } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { micromatch } from '../../base/system/glob-library.ts';
import type { KeyScope } from '../keys/scope.ts';
import type { Permit } from '../policy/decide.ts';
import type { AllowRuleDetails } from '../policy/rule-schema.ts';
import type { Snapshot } from '../snapshot.ts';
import { envSettings, findProgram, type Host, workingFolder } from './host.ts';
import type { TaskTerms } from './request.ts';
import type { JudgedRequest, Moment } from './verdict.ts';

export const TASKS_GUIDE = '/skills/tasks/SKILL.md';
const SIMPLE_GLOB = /^[\w.-]*(\*[\w.-]*)?$/;
const HUB_GLOBS_MS = 70;

/** What the gate knows of a task. */
export interface NamedTask
  extends Pick<AllowRuleDetails, 'cwd' | 'env' | 'sandbox' | 'container' | 'limits' | 'timeoutMs'> {
  /** As the settings have them, with the places of parameters still open. */
  args: readonly string[];
  /** The operator's fixed input. */
  stdin?: string | undefined;
  /** Whether any key may start it. */
  isOffered: boolean;
  /** Whether it has `on`. */
  followsEvents: boolean;
  /** Whether a key's start needs approval. */
  ask: boolean;
  /** It is kept running, so it has no time limit. */
  isService: boolean;
  /** How a caller's value could run as code, if it could. */
  findRisk(): { problem: string; mend: string } | undefined;
  /** Whether these arguments are exactly what the task makes of the run's parameters. */
  isCommandOf(terms: TaskTerms, args: readonly string[]): boolean;
}

/** The run must be exactly what the settings say now. It throws if the task may not start. */
export function permitTask(moment: Moment, { args }: JudgedRequest, terms: TaskTerms): Permit & { task: NamedTask } {
  const { host, snapshot, caller } = moment;
  const task = requireStartable(moment, terms.name, terms.isWired);
  if (!task.isCommandOf(terms, args)) {
    const hint = 'Start it again.';
    throw new ApiError(409, 'task_changed', 'the task was changed while this run waited', { hint, skill: TASKS_GUIDE });
  }
  // An approval holds for the retries of that run. A run that was not let through gets no retry.
  const decision = task.ask && !caller.isOperator && terms.attempt === 1 ? 'ask' : 'allow';
  const cwd = taskFolder(host, snapshot, task);
  const program = taskProgram(host, snapshot, task);
  return { decision, rule: `task:${terms.name}`, allowRule: undefined, task, cwd, program };
}

/** A wired run skips `apiTrigger` and the key's own list of tasks, and nothing else. */
export function requireStartable(moment: Moment, name: string, isWired = false): NamedTask {
  const task = moment.snapshot.tasks.get(name);
  const { hub } = moment.scope;
  if (hub && !keyCoversTask(hub.grant, name)) throw taskNotAllowed('this host does not let the hub start that task');
  // A key that does not name the task is not told whether it exists.
  if (!task && keyCoversTask(moment.scope, name)) throw taskNotFound();
  if (!task || !((isWired && task.followsEvents) || mayStartTask(moment, name))) throw taskNotAllowed();
  // Such a task does not make the settings invalid: it alone is stopped, whoever starts it.
  const risk = task.findRisk();
  if (!risk) return task;
  throw new ApiError(409, 'task_unsafe', `the task cannot start: ${risk.problem}`, {
    hint: `Only the operator can mend the task. Tell them: ${risk.mend}.`,
    skill: TASKS_GUIDE,
  });
}

export function mayStartTask({ snapshot, caller, scope }: Moment, name: string): boolean {
  return caller.isOperator === true || (snapshot.tasks.get(name)?.isOffered === true && keyCoversTask(scope, name));
}

export function keyCoversTask(scope: KeyScope, name: string): boolean {
  if (scope.hub && !keyCoversTask(scope.hub.grant, name)) return false;
  if (!scope.isNarrowed) return true;
  const isNamed = (): boolean => scope.tasks.some((glob) => namesTask(glob, name));
  if (!scope.hub || scope.tasks.every((glob) => SIMPLE_GLOB.test(glob))) return isNamed();
  // A hub chose these globs, and one that backtracks could stop this server for ever. Loading is not to be timed.
  micromatch();
  const outcome = scope.rules.timeLimit.run(HUB_GLOBS_MS, (spend) => {
    spend(Number.POSITIVE_INFINITY);
    return isNamed();
  });
  return outcome === true;
}

export function namesTask(glob: string, name: string): boolean {
  return glob !== '' && micromatch().isMatch(name, glob, { nonegate: true });
}

export function isForTasksOnly(scope: KeyScope): boolean {
  return scope.isNarrowed && scope.rules.allow.length === 0 && scope.tasks.length > 0;
}

export function taskNotAllowed(message = 'this key may not start that task'): ApiError {
  return new ApiError(403, 'task_not_allowed', message, {
    hint: 'GET /api/tasks marks those that it may start with "canRun". For another, ask the operator.',
    skill: TASKS_GUIDE,
  });
}

export function taskNotFound(): ApiError {
  return new ApiError(404, 'task_not_found', 'no such task', {
    hint: 'GET /api/tasks lists the tasks.',
    skill: TASKS_GUIDE,
  });
}

export function taskFolder(host: Host, { settings }: Snapshot, task: Pick<NamedTask, 'cwd'>): string {
  return resolve(workingFolder(host, settings.exec.cwd), expandHome(task.cwd ?? '.', host.home));
}

export function taskProgram(
  host: Host,
  snapshot: Snapshot,
  task: Pick<NamedTask, 'args' | 'cwd' | 'env'>,
): string | undefined {
  const name = expandHome(task.args[0] ?? '', host.home);
  return findProgram(host, name, taskFolder(host, snapshot, task), envSettings(snapshot, { task }));
}
