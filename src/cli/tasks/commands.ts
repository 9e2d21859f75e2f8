import type { CommandSpec } from '../command-spec.ts';
import { CLIENT_OPTIONS, DETACH, FORMAT_OPTIONS } from '../jobs/commands.ts';

/** No key may stop or restart a task, so these two take no `--url`: they reach only this machine's server. */
const LOCAL_OPTIONS = FORMAT_OPTIONS;

export const TASK_LIST = {
  name: 'task list',
  aliases: ['ls'],
  summary: 'list the tasks, with their next and last run',
  examples: ['task list'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const TASK_RUN = {
  name: 'task run',
  args: '<name>',
  summary: 'run a task, follow it and its retries, and exit with its code',
  examples: ['task run deploy --param target=staging'],
  options: [
    { flags: '-p, --param <name=value>', help: 'a value for a parameter; repeatable', repeatable: true },
    DETACH,
    { flags: '--memo <text>', help: 'a note for the audit log' },
    { flags: '--idempotency-key <text>', help: 'a repeat with the same text gives the same run' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const TASK_HISTORY = {
  name: 'task history',
  args: '<name>',
  summary: "list a task's runs, newest first",
  examples: ['task history backup --limit 5'],
  options: [
    { flags: '-n, --limit <count>', help: 'how many (default 50)' },
    { flags: '--cursor <next>', help: 'go on after an earlier page' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const TASK_STOP = {
  name: 'task stop',
  args: '<name>',
  summary: "end a task's runs and retries; a service stays down",
  examples: ['task stop web'],
  options: LOCAL_OPTIONS,
} as const satisfies CommandSpec;

export const TASK_RESTART = {
  name: 'task restart',
  args: '<name>',
  summary: 'stop a task, and start it again',
  examples: ['task restart web'],
  options: LOCAL_OPTIONS,
} as const satisfies CommandSpec;
