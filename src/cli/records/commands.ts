import type { CommandSpec, OptionSpec } from '../command-spec.ts';

const FOLLOW = {
  flags: '-f, --follow',
  help: 'go on with what is written later, until Ctrl-C',
} as const satisfies OptionSpec;

export const AUDIT = {
  name: 'audit',
  summary: 'show what ran and what was refused',
  examples: ['audit --since 2h', 'audit --refused -f', 'audit --since 2026-01-31 --json'],
  options: [
    { flags: '--since <when>', help: 'a duration such as 30m or 7d, or a date such as "2026-01-31 14:00"' },
    { flags: '--refused', help: 'only refused commands and wrong keys' },
    { flags: '--key <name>', help: 'only this key: a name, or API_KEY for the main one' },
    { flags: '--id <id>', help: 'only this request, job or fleet run' },
    FOLLOW,
  ],
} as const satisfies CommandSpec;

export const LOGS = {
  name: 'logs',
  summary: "show the server's log",
  examples: ['logs', 'logs -f'],
  options: [FOLLOW, { flags: '-n, --lines <count>', help: 'how many of the last lines, or "all" (default: 50)' }],
} as const satisfies CommandSpec;
