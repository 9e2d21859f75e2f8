import type { CommandGroup } from '../command-spec.ts';
import { CLIENT_OPTIONS, DETACH } from '../jobs/commands.ts';

/** No key may stop or restart a task, so these two reach only this machine's server. */
const LOCAL_OPTIONS = CLIENT_OPTIONS.filter(({ flags }) => !flags.startsWith('--url'));

export const TASK_COMMANDS: CommandGroup = {
  heading: 'Tasks:',
  parents: { task: 'run the named tasks of settings.json' },
  commands: [
    {
      name: 'task list',
      aliases: ['ls'],
      summary: 'list the tasks, with their next and last run',
      examples: ['task list'],
      options: CLIENT_OPTIONS,
      load: () => import('./list.ts'),
    },
    {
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
      load: () => import('./run.ts'),
    },
    {
      name: 'task history',
      args: '<name>',
      summary: "list a task's runs, newest first",
      examples: ['task history backup --limit 5'],
      options: [
        { flags: '-n, --limit <count>', help: 'how many (default 50)' },
        { flags: '--cursor <next>', help: 'go on after an earlier page' },
        ...CLIENT_OPTIONS,
      ],
      load: () => import('./history.ts'),
    },
    {
      name: 'task stop',
      args: '<name>',
      summary: "end a task's runs and retries; a service stays down",
      examples: ['task stop web'],
      options: LOCAL_OPTIONS,
      load: () => import('./stop.ts'),
    },
    {
      name: 'task restart',
      args: '<name>',
      summary: 'stop a task, and start it again',
      examples: ['task restart web'],
      options: LOCAL_OPTIONS,
      load: () => import('./restart.ts'),
    },
  ],
};
