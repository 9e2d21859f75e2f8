import { isFolder } from '../../base/files/is-folder.ts';
import { foldWarnings } from '../../base/log/fold-warnings.ts';
import type { Host } from '../../core/gate/host.ts';
import { taskFolder, taskProgram } from '../../core/gate/tasks.ts';
import { shown } from '../../core/policy/file-facts.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { findOpenCode, findPossibleCode, findWidePatterns } from './code-in-params.ts';
import type { TaskParts } from './parts.ts';
import { isAtBoot, parseSchedule } from './schedule/schedule.ts';
import type { Task, TaskSettings } from './settings.ts';
import { findShellHabit } from './shell-habits.ts';
import { findTriggerProblems } from './triggers/problems.ts';

/** A mistake in a task that leaves the settings valid. */
interface Problem {
  /** With an error the task refuses to start. A warning may be meant, or may pass before the task runs. */
  level: 'warning' | 'error';
  message: string;
  next: string;
}

export function findTaskProblems(host: Host, snapshot: Snapshot<TaskSettings>): Problem[] {
  return Object.entries(snapshot.settings.tasks).flatMap(([name, task]) =>
    [
      ...codeProblems(task),
      placeProblem(host, snapshot, task),
      shellProblem(task),
      scheduleProblem(task),
      ...findTriggerProblems(name, snapshot.settings.tasks).map(({ message, next }) => warning(message, next)),
    ]
      .filter((problem) => problem !== undefined)
      .map((problem) => ({ ...problem, message: `tasks.${name}: ${problem.message}` })),
  );
}

/** Logs them now, and at each reload. */
export function logTaskProblems({ host, settings, logger }: Pick<TaskParts, 'host' | 'settings' | 'logger'>): void {
  const log = (): void => {
    if (settings.current.fault) return;
    const problems = findTaskProblems(host, settings.current);
    const linesOf = (wanted: Problem['level']): string[] =>
      problems.filter(({ level }) => level === wanted).map(({ message, next }) => `${message} ${next}.`);
    for (const line of linesOf('error')) logger.error(line);
    for (const line of foldWarnings(linesOf('warning'), `${host.installation.cli} doctor --all`)) logger.warn(line);
  };
  log();
  settings.on('change', log);
}

function warning(message: string, next: string): Problem {
  return { level: 'warning', message, next };
}

function codeProblems(task: Task): Problem[] {
  const open = findOpenCode(task);
  if (open) return [{ level: 'error', message: `it cannot start, since ${open.problem}.`, next: open.mend }];
  return [...findPossibleCode(task), ...findWidePatterns(task)].map(({ problem, mend }) =>
    warning(`${problem}.`, mend),
  );
}

/** A relative program is looked for in the folder, so a missing folder comes first. */
function placeProblem(host: Host, snapshot: Snapshot, task: Task): Problem | undefined {
  // Its folder and its program are a host's.
  if (task.queue !== undefined) return undefined;
  const folder = taskFolder(host, snapshot, task);
  if (!isFolder(folder)) return warning(`there is no folder ${folder} to run in.`, 'Create it, or change "cwd"');
  if (taskProgram(host, snapshot, task) !== undefined) return undefined;
  const [program = ''] = task.args;
  return warning(`the program ${shown(program)} was not found, or is not executable.`, programAdvice(program));
}

function programAdvice(program: string): string {
  if (/^\w+=/.test(program)) return 'Put variables in "env"';
  if (/^cd( |$)/.test(program)) return 'Put the folder in "cwd"';
  if (/\s/.test(program)) return 'Write the program and each argument as a string of its own';
  return 'Check its spelling and its mode, or give its full path';
}

function shellProblem({ args }: Task): Problem | undefined {
  const word = findShellHabit(args);
  if (word === undefined) return undefined;
  return warning(
    `no shell reads "args", so the program gets ${shown(word)} as it is written.`,
    'If a shell should read it, write ["sh", "-c", "the whole command"]',
  );
}

function scheduleProblem({ cron, timezone }: Task): Problem | undefined {
  const now = Date.now();
  if (cron === undefined || isAtBoot(cron)) return undefined;
  if (parseSchedule(cron, timezone).next(now, now) !== undefined) return undefined;
  return warning(`"${cron}" never fires: when a day field starts with *, a day must fit both.`, 'Change "cron"');
}
