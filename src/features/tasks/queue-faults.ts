import { isAbsolute } from 'node:path';
import { NO_TIME_LIMIT } from '../../base/system/longest-timer.ts';

/** The fields of a task that may not fit with `queue`. */
export interface QueuedTask {
  queue?: string | undefined;
  service: boolean;
  timeoutMs?: number | undefined;
  sandbox?: unknown;
  container?: unknown;
  limits?: unknown;
  env?: { pass?: readonly string[] | undefined; secret?: readonly string[] | undefined } | undefined;
  outputFile?: { path: string } | undefined;
}

/** A host runs the command under its own rules. What the hub cannot make hold there is refused, and never dropped. */
export function queueFault(task: QueuedTask): { path: string[]; message: string } | undefined {
  if (task.queue === undefined) return undefined;
  if (task.service) return { path: ['service'], message: 'a service cannot go through a queue; define it on the host' };
  for (const field of ['sandbox', 'container', 'limits'] as const) {
    if (task[field] === undefined) continue;
    return {
      path: [field],
      message: `a task with "queue" runs under its host's rules; set "${field}" in the rule there`,
    };
  }
  for (const field of ['pass', 'secret'] as const) {
    if (!task.env?.[field]?.length) continue;
    const message = `this machine's variables are not sent through a queue; set "env.${field}" in the host's rule`;
    return { path: ['env', field], message };
  }
  if (task.timeoutMs === NO_TIME_LIMIT) {
    return { path: ['timeoutMs'], message: 'a task with "queue" cannot lift its host\'s time limit; raise that there' };
  }
  const { path = '/' } = task.outputFile ?? {};
  if (isAbsolute(path) || path.startsWith('~/')) return undefined;
  const message = 'with "queue" the file is written on this machine and not in the folder of the run; give a full path';
  return { path: ['outputFile', 'path'], message };
}
