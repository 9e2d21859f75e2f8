// One line of a crontab as the task that does the same.

import { isAbsolute } from 'node:path';
import { maskText } from '../../../core/audit/mask.ts';
import { KEY_NAMES } from '../../../core/process/environment.ts';
import { placeholdersIn } from '../../../features/tasks/params.ts';
import { isAtBoot, isTimeZone } from '../../../features/tasks/schedule/schedule.ts';
import { isSecretVariable } from '../../secret-variables.ts';
import type { Entry } from './parse.ts';

export const CRON_PATH = '/usr/bin:/bin';
const MAX_DESCRIPTION_CHARACTERS = 200;

/** Whose crontab it is, and what this server lets a task have. */
export interface Owner {
  name: string;
  home: string;
  parallelism: number;
  holdsKey(text: string): boolean;
}

/** As it is written to settings.json. */
export interface ImportedTask {
  description?: string | undefined;
  args: string[];
  params?: object | undefined;
  stdin?: string | undefined;
  cron: string;
  timezone?: string | undefined;
  cwd: string;
  env: { set: Record<string, string>; secret?: string[] | undefined };
  timeoutMs: 'none';
  sandbox: false;
  catchUp?: 'skip';
  parallelism?: number;
  onOverlap?: 'skip';
  notifyOnFailure?: string[] | undefined;
}

/** Why no task can do what this line does, if none can. */
export function findObstacle({ variables }: Entry, owner: Owner): string | undefined {
  const zone = variables.get('CRON_TZ');
  if (zone && !isTimeZone(zone)) return 'its CRON_TZ is not a time zone; give one such as Europe/Berlin';
  for (const name of ['SHELL', 'HOME']) {
    const path = variables.get(name) ?? '/';
    if (!isAbsolute(path) || path.includes('{{')) return `its ${name} is not a full path, and cron expands nothing`;
  }
  for (const [name, value] of variables) {
    if (KEY_NAMES.includes(name)) return `no task gets a variable named ${name}; set it in the command, or rename it`;
    if (owner.holdsKey(value)) return `its ${name} holds this server's key, which no task gets`;
  }
  return undefined;
}

export function taskOf(entry: Entry, owner: Owner): ImportedTask {
  const { cron, command, stdin, variables, comment } = entry;
  const defaults = { SHELL: '/bin/sh', PATH: CRON_PATH, HOME: owner.home };
  const set = { ...defaults, ...Object.fromEntries(variables), LOGNAME: owner.name };
  const secret = [...variables].filter(([name, value]) => isSecretVariable(name, value)).map(([name]) => name);
  // A task would read {{name}} as a parameter. A value is never expanded again, so one can stand for the braces.
  const hasBraces = placeholdersIn(command).length > 0;
  return {
    description: comment && maskText(comment).slice(0, MAX_DESCRIPTION_CHARACTERS).toWellFormed(),
    args: [set.SHELL, '-c', hasBraces ? command.replaceAll('{{', '{{braces}}') : command],
    params: hasBraces ? { braces: { enum: ['{{'], default: '{{' } } : undefined,
    stdin,
    cron,
    timezone: (!isAtBoot(cron) && variables.get('CRON_TZ')) || undefined,
    cwd: set.HOME,
    env: { set, secret: secret.length > 0 ? secret : undefined },
    timeoutMs: 'none',
    sandbox: false,
    ...(!isAtBoot(cron) && { catchUp: 'skip', parallelism: owner.parallelism, onOverlap: 'skip' }),
  };
}
