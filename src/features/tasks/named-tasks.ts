import { isDeepStrictEqual } from 'node:util';
import type { TaskTerms } from '../../core/gate/request.ts';
import type { NamedTask } from '../../core/gate/tasks.ts';
import { findOpenCode } from './code-in-params.ts';
import { fillArgs, readParams } from './params.ts';
import { definitionOf, type Task } from './settings.ts';

/** The tasks in the form that the gate judges. */
export function namedTasks(tasks: Readonly<Record<string, Task>>): Map<string, NamedTask> {
  return new Map(Object.entries(tasks).map(([name, task]) => [name, namedTask(task)]));
}

function namedTask(task: Task): NamedTask {
  const { args, cwd, env, sandbox, container, limits, timeoutMs, ask, apiTrigger, service } = task;
  return {
    args,
    cwd,
    env,
    sandbox,
    container,
    limits,
    timeoutMs,
    stdin: task.stdin,
    ask,
    // The server starts a service without asking, so one with `ask` is not offered.
    isOffered: apiTrigger && !(service && ask),
    followsEvents: task.on !== undefined,
    isService: service,
    findRisk: () => findOpenCode(task),
    isCommandOf: (terms, sent) => isStillTheCommand(task, terms, sent),
  };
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
