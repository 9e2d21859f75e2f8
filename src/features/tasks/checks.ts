import { messageOf } from '../../base/errors/causes.ts';
import { fillArgs, ParamError, type Params, placeholdersIn, readValue } from './params.ts';
import { type QueuedTask, queueFault } from './queue-faults.ts';
import { isTimeZone, parseSchedule } from './schedule/schedule.ts';
import { type Trigger, triggerFault } from './triggers/settings.ts';

interface WrittenTask extends QueuedTask {
  args: string[];
  params: Params;
  cron?: string | undefined;
  timezone?: string | undefined;
  on?: Trigger | undefined;
  service: boolean;
  instances: number;
  artifacts?: string[] | undefined;
}

interface Fault {
  path: (string | number)[];
  message: string;
}

/** What the types cannot say about a task. */
export function findTaskFault(task: WrittenTask): Fault | undefined {
  if (task.service && task.cron !== undefined)
    return { path: ['cron'], message: 'a service always runs, so it takes no cron' };
  if (task.service && task.artifacts)
    return { path: ['artifacts'], message: 'a service is not meant to end, so it leaves no artifacts' };
  if (!task.service && task.instances > 1)
    return { path: ['instances'], message: 'only a service has instances; use parallelism' };
  return queueFault(task) ?? scheduleFault(task) ?? triggerFault(task) ?? placeholderFault(task) ?? valueFault(task);
}

function scheduleFault({ cron, timezone }: WrittenTask): Fault | undefined {
  if (timezone !== undefined && !isTimeZone(timezone)) {
    return { path: ['timezone'], message: `"${timezone}" is not a time zone; give one such as Europe/Berlin` };
  }
  try {
    if (cron !== undefined) parseSchedule(cron, timezone);
    return undefined;
  } catch (error) {
    return { path: ['cron'], message: `"${cron}" is not a schedule: ${messageOf(error)}` };
  }
}

function placeholderFault({ args, params }: WrittenTask): Fault | undefined {
  if (!args[0]?.trim()) return { path: ['args'], message: 'the program cannot be empty' };
  for (const [index, template] of args.entries()) {
    for (const name of placeholdersIn(template)) {
      const fault = (problem: string): Fault => ({ path: ['args', index], message: `{{${name}}} ${problem}` });
      if (!Object.hasOwn(params, name)) return fault('is not in params');
      if (index === 0) return fault('cannot choose the program');
    }
  }
  return undefined;
}

function valueFault({ args, params, cron, service }: WrittenTask): Fault | undefined {
  try {
    const defaults: Record<string, string> = {};
    for (const [name, param] of Object.entries(params)) {
      for (const choice of param.enum ?? []) readValue(name, param, choice);
      if (param.default === undefined && (cron !== undefined || service)) {
        throw new ParamError(name, 'needs a default, since no caller starts this task');
      }
      defaults[name] = param.default === undefined ? 'x' : readValue(name, param, param.default);
    }
    fillArgs(args, params, defaults);
    return undefined;
  } catch (error) {
    if (error instanceof ParamError)
      return { path: ['params', error.param], message: `by its default or enum, ${error.message}` };
    throw error;
  }
}
