import { resolve } from 'node:path';
import { loadSettingsContext } from '../../base/config/context.ts';
import { type JsonObject, ownValue } from '../../base/config/json-object.ts';
import { expandHome } from '../../base/config/paths.ts';
import { formatDuration } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { placeholdersIn } from '../../features/tasks/params.ts';
import { findTaskProblems } from '../../features/tasks/problems.ts';
import { isAtBoot, parseSchedule } from '../../features/tasks/schedule/schedule.ts';
import type { Task } from '../../features/tasks/settings.ts';
import { editLayer } from '../../server/settings/edit.ts';
import { buildSnapshot, openUserFiles } from '../../server/settings/load.ts';
import type { Handler } from '../handler.ts';
import { hostLike } from '../host.ts';
import { isSecretVariable } from '../secret-variables.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { TASK_ADD } from '../tasks/commands.ts';

export const run: Handler<typeof TASK_ADD> = async ({ terminal, shell, cli, paths }, options, [name, ...args]) => {
  // In the settings such a name is a note, and would be passed over in silence.
  if (/^[_$]/.test(name)) throw new OperatorError("A task's name starts with a letter or a digit.");
  const context = loadSettingsContext(shell);
  const cwd = resolve(expandHome(options.cwd ?? '.', paths.home));
  const written = taskFromFlags(args, cwd, options);
  const server = await fetchStatus(paths);

  const { task, problems } = await editLayer(context, paths.settingsFile, (draft, judge) => {
    if (ownValue(buildSnapshot(context, openUserFiles(context)).settings.tasks, name))
      throw new OperatorError(
        `There is a task named ${name} already. Choose another name, or: ${cli} task remove ${name}`,
      );
    draft.set(['tasks', name], written);
    const snapshot = judge();
    const added = snapshot.settings.tasks[name] as Task;
    const alone = { ...snapshot, settings: { ...snapshot.settings, tasks: { [name]: added } } };
    const found = findTaskProblems(hostLike(context, server), alone);
    const fatal = found.find(({ level }) => level === 'error');
    if (fatal) throw new OperatorError(`Nothing was added. ${visible(fatal.message)} ${fatal.next}.`);
    return { task: added, problems: found };
  });

  const warnings = problems.map(({ message, next }) => `${message} ${next}.`);
  for (const warning of warnings) terminal.warn(visible(warning));
  const nextRun = nextRunOf(task);
  terminal.report({ ok: true, name, cwd, nextRun, file: paths.settingsFile, warnings }, () => [
    `Added the task ${name}. It runs in ${visible(cwd)}.`,
    whoStarts(task, nextRun),
    !server && `The server is not running. To start it: ${cli} start`,
    !task.service && `To run it now: ${cli} task run ${name}${requiredParams(task)}`,
    `To see its output: ${cli} task logs ${name}`,
  ]);
  return undefined;
};

function taskFromFlags(args: string[], cwd: string, options: OptionsOf<typeof TASK_ADD>): JsonObject {
  const { description, cron, timezone, timeout, attempts, service, ask, notify, env, param = [] } = options;
  if (timezone !== undefined && cron === undefined)
    throw new OperatorError('--timezone is for a schedule. Add --cron.');
  if (/^\d+$/.test(timeout ?? '')) throw new OperatorError(`--timeout needs a unit, as in ${timeout}s or ${timeout}m.`);
  const params = Object.fromEntries(param.map(splitPair).map(([key, value]) => [key, { default: value }]));
  const undeclared = args.flatMap(placeholdersIn).find((key) => !Object.hasOwn(params, key));
  if (undeclared) throw new OperatorError(`{{${undeclared}}} stands for a parameter. Add --param ${undeclared}.`);
  return {
    description,
    args,
    params: param.length > 0 ? params : undefined,
    cwd,
    env: env && envOf(env),
    cron,
    timezone,
    timeoutMs: timeout,
    retry: attempts === undefined ? undefined : { attempts: /^\d+$/.test(attempts) ? Number(attempts) : attempts },
    service,
    ask,
    notifyOnFailure: notify,
  };
}

function splitPair(pair: string): [name: string, value: string | undefined] {
  const at = pair.indexOf('=');
  return at < 0 ? [pair, undefined] : [pair.slice(0, at), pair.slice(at + 1)];
}

function envOf(pairs: readonly string[]): JsonObject {
  const variables = pairs.map(splitPair).map(([name, value]) => {
    if (!name || value === undefined) throw new OperatorError('--env takes NAME=value.');
    return [name, value] as const;
  });
  const secret = variables.filter(([name, value]) => isSecretVariable(name, value)).map(([name]) => name);
  return { set: Object.fromEntries(variables), secret: secret.length > 0 ? secret : undefined };
}

function nextRunOf({ cron, timezone }: Task): string | null {
  const now = Date.now();
  const next = cron === undefined ? undefined : parseSchedule(cron, timezone).next(now, now);
  return next === undefined ? null : new Date(next).toISOString();
}

function whoStarts({ service, cron, ask }: Task, nextRun: string | null): string | undefined {
  if (service) return 'The server keeps it running.';
  if (cron === undefined)
    return `Agents can start it${ask ? ', with your approval' : ''}, unless their key is narrowed.`;
  if (isAtBoot(cron)) return 'It first fires after the next boot.';
  return nextRun ? `It next fires in ${formatDuration(Date.parse(nextRun) - Date.now())}.` : undefined;
}

function requiredParams({ params }: Task): string {
  const required = Object.entries(params).filter(([, param]) => param.default === undefined);
  return required.map(([name]) => ` --param ${name}=…`).join('');
}
