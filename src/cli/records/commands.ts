import type { CommandGroup, OptionSpec } from '../command-spec.ts';
import { START_OPTIONS } from '../lifecycle/commands.ts';

const FOLLOW: OptionSpec = { flags: '-f, --follow', help: 'go on with what is written later, until Ctrl-C' };

const SERVICE_OPTIONS: readonly OptionSpec[] = [
  ...START_OPTIONS.filter(({ flags }) => !flags.includes('--foreground')),
  {
    flags: '--kind <manager>',
    help: 'the service manager (default: that of this system)',
    choices: ['systemd', 'launchd'],
  },
];

export const OPERATION_COMMANDS: CommandGroup = {
  heading: 'Day to day:',
  parents: { service: 'have the server start when you log in' },
  commands: [
    {
      name: 'audit',
      summary: 'show what ran and what was refused',
      examples: ['audit --since 2h', 'audit --refused -f', 'audit --since 2026-01-31 --json'],
      options: [
        { flags: '--since <when>', help: 'a duration such as 30m or 7d, or a date such as "2026-01-31 14:00"' },
        { flags: '--refused', help: 'only refused commands and wrong keys' },
        FOLLOW,
      ],
      load: () => import('./audit.ts'),
    },
    {
      name: 'logs',
      summary: "show the server's log",
      examples: ['logs', 'logs -f'],
      options: [FOLLOW, { flags: '-n, --lines <count>', help: 'how many of the last lines, or "all" (default: 50)' }],
      load: () => import('./logs.ts'),
    },
    {
      name: 'doctor',
      summary: 'check the whole set-up, and say what to mend',
      examples: ['doctor'],
      load: () => import('../doctor/doctor.ts'),
    },
    {
      name: 'service install',
      summary: 'install and start a systemd user unit or launchd agent',
      examples: ['service install', 'service install --port 4000'],
      options: SERVICE_OPTIONS,
      load: () => import('../service/install.ts'),
    },
    {
      name: 'service uninstall',
      summary: 'stop and remove the service',
      examples: ['service uninstall'],
      load: () => import('../service/uninstall.ts'),
    },
    {
      name: 'service print',
      summary: 'print the service file, and change nothing',
      examples: ['service print', 'service print --kind launchd'],
      options: SERVICE_OPTIONS,
      load: () => import('../service/print.ts'),
    },
    {
      name: 'completions',
      args: '<bash|zsh|fish>',
      summary: 'print tab completion for a shell',
      examples: ['completions bash', 'completions fish > ~/.config/fish/conf.d/aexec.fish'],
      json: false,
      load: () => import('../completions/completions.ts'),
    },
  ],
};
