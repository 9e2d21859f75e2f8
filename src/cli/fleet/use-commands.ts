import { type CommandSpec, ONE_SELECTOR, type OptionSpec } from '../command-spec.ts';
import { CLIENT_OPTIONS } from '../jobs/commands.ts';

const ON = {
  flags: '--on <selector>',
  help: "names, globs and tags: web-1,web-2 or 'web-*' or role=web",
  onceOnly: ONE_SELECTOR,
} as const satisfies OptionSpec;

export const FLEET_RUN = {
  name: 'fleet run',
  args: '[argv...]',
  summary: 'run a command or a task on many hosts; exit with 0 only if all did',
  examples: [
    'fleet run --on role=web -- uptime',
    "fleet run --on 'web-*' --batch 2 --max-failures 1 --task deploy --param target=live",
  ],
  options: [
    ON,
    { flags: '--task <name>', help: 'a task of the hosts, in place of a command' },
    { flags: '-p, --param <name=value>', help: 'a value for a parameter of the task; repeatable', repeatable: true },
    { flags: '--batch <count>', help: 'this many hosts at a time (default: all)' },
    { flags: '--max-failures <count>', help: 'start no further batch once this many hosts have failed' },
    { flags: '--timeout <duration>', help: 'stop it on a host after this long, such as 90s' },
    { flags: '-d, --detach', help: 'return at once, and leave the run to go on' },
    { flags: '--memo <text>', help: 'a note for the audit logs' },
    { flags: '--idempotency-key <text>', help: 'a repeat with the same text gives the same run' },
    ...CLIENT_OPTIONS,
  ],
  passThrough: true,
} as const satisfies CommandSpec;

export const FLEET_RUNS = {
  name: 'fleet runs',
  summary: 'list fleet runs, newest first',
  examples: ['fleet runs --limit 5'],
  options: [
    { flags: '-n, --limit <count>', help: 'how many (default 20)' },
    { flags: '--cursor <next>', help: 'go on after an earlier page' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const FLEET_SHOW = {
  name: 'fleet show',
  args: '<id>',
  summary: 'show a fleet run, with its hosts in groups',
  examples: ['fleet show k3x9w2m8q1z7c4v6 --on web-1', 'fleet show k3x9w2m8q1z7c4v6 --wait'],
  options: [ON, { flags: '--wait', help: 'follow it to its end, and exit with 0 only if all did' }, ...CLIENT_OPTIONS],
} as const satisfies CommandSpec;

export const FLEET_KILL = {
  name: 'fleet kill',
  args: '<id>',
  summary: 'stop a fleet run on all of its hosts',
  examples: ['fleet kill k3x9w2m8q1z7c4v6'],
  options: [{ flags: '-s, --signal <name>', help: 'TERM (default), INT or KILL' }, ...CLIENT_OPTIONS],
} as const satisfies CommandSpec;

export const FLEET_HOSTS = {
  name: 'fleet hosts',
  aliases: ['list'],
  args: '[selector]',
  summary: 'list the hosts, with their tags, version, last contact and expiry',
  examples: ['fleet hosts', 'fleet hosts role=web --rules'],
  options: [{ flags: '--rules', help: 'add what each host allows' }, ...CLIENT_OPTIONS],
} as const satisfies CommandSpec;

export const FLEET_QUEUES = {
  name: 'fleet queues',
  summary: 'list the queues, with their waiting and running jobs and their hosts',
  examples: ['fleet queues'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const FLEET_PING = {
  name: 'fleet ping',
  args: '[selector]',
  summary: 'time the round trip to each host; exit with 0 only if all answer',
  examples: ['fleet ping', "fleet ping 'web-*'"],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const FLEET_STATUS = {
  name: 'fleet status',
  summary: "show this machine's place in a fleet, and what is wrong with it",
  examples: ['fleet status'],
} as const satisfies CommandSpec;
