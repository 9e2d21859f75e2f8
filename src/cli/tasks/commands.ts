import { type CommandSpec, YES } from '../command-spec.ts';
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

export const TASK_LOGS = {
  name: 'task logs',
  args: '<name>',
  summary: "show the output of a task's latest run",
  examples: ['task logs backup', 'task logs web -f'],
  options: [
    { flags: '-f, --follow', help: 'go on printing, also through the runs that follow' },
    { flags: '-n, --lines <count>', help: 'how many of the last lines of each stream (default 100)' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

// The next three edit the settings and need no server. Their handlers are in ../task-settings/, outside the client bundle.

export const TASK_ADD = {
  name: 'task add',
  args: '<name> <argv...>',
  summary: 'add a task to settings.json',
  examples: ['task add backup --cron "30 2 * * *" -- ./backup.sh --full', 'task add web --service -- npm start'],
  options: [
    { flags: '--cron <schedule>', help: 'five fields, @daily and its kin, @reboot, or "@every 1h30m"' },
    { flags: '--timezone <zone>', help: "of the schedule, such as Europe/Berlin (default: the server's)" },
    { flags: '--service', help: 'keep it running' },
    { flags: '--description <text>', help: 'shown in lists, and to agents' },
    { flags: '--cwd <folder>', help: 'where it runs (default: this folder)' },
    { flags: '--env <NAME=value>', help: 'set a variable; repeatable', repeatable: true },
    {
      flags: '--param <name[=default]>',
      help: 'a parameter, for {{name}} in the command; repeatable',
      repeatable: true,
    },
    { flags: '--timeout <duration>', help: 'such as 90s, or none (default: jobs.timeoutMs)' },
    { flags: '--attempts <count>', help: 'try a run that fails this many times in all' },
    { flags: '--notify <id>', help: 'tell this notifier of a failure; repeatable', repeatable: true },
    { flags: '--ask', help: "an agent's start needs your approval" },
  ],
  usageHint:
    'Put the command after --: task add <name> [--cron <schedule>] [flags] -- <program> [argument...]\nFor every flag: task add --help',
} as const satisfies CommandSpec;

export const TASK_REMOVE = {
  name: 'task remove',
  aliases: ['rm'],
  args: '<name>',
  summary: 'remove a task from the settings',
  examples: ['task remove backup'],
  options: [YES],
} as const satisfies CommandSpec;

export const TASK_IMPORT = {
  name: 'task import',
  args: '[file]',
  summary: 'make tasks of the lines of your crontab, of a file, or of standard input (-)',
  examples: ['task import', 'task import old.crontab --dry-run'],
  options: [YES, { flags: '--dry-run', help: 'show what would be added, and change nothing' }],
} as const satisfies CommandSpec;
