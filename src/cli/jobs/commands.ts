import type { CommandSpec, OptionSpec } from '../command-spec.ts';

export const FORMAT_OPTIONS = [
  { flags: '--text', help: 'print for people, even when piped' },
  { flags: '--yaml', help: 'print YAML' },
] as const satisfies OptionSpec[];

export const PIN = {
  flags: '--pin <pin>',
  help: "with --url: trust the server's certificate by this sha256//… pin (default: AGENT_EXEC_PIN)",
} as const satisfies OptionSpec;

/** What every client of the HTTP API takes. */
export const CLIENT_OPTIONS = [
  { flags: '--url <url>', help: 'ask another server, with the key in AGENT_EXEC_API_KEY' },
  PIN,
  ...FORMAT_OPTIONS,
] as const satisfies OptionSpec[];

export const DETACH = {
  flags: '-d, --detach',
  help: 'return at once, and leave the job to run',
} as const satisfies OptionSpec;

export const DEFINITION_OPTIONS = [
  { flags: '-t, --tag <tag>', help: 'a label to find it by; repeatable', repeatable: true },
  { flags: '--timeout <duration>', help: 'stop it after this long, such as 90s' },
  { flags: '--memo <text>', help: 'a note for the audit log' },
  { flags: '--cwd <folder>', help: 'where to run, if the rule offers that folder' },
  { flags: '--stdin', help: 'read standard input to its end and give it to the job, if the rule permits' },
  { flags: '--env <NAME=value>', help: 'set a variable, if the rule accepts it; repeatable', repeatable: true },
  {
    flags: '--pipe <command>',
    help: "pipe the output to this command, such as 'sort -u'; repeatable",
    repeatable: true,
  },
  { flags: '--terminal', help: 'run it on a terminal, if the rule permits' },
  { flags: '--queue <name>', help: 'on a hub: run it on one free host of this queue' },
  {
    flags: '--artifact <pattern>',
    help: "keep these files in a node, such as 'dist/*.tgz'; repeatable",
    repeatable: true,
  },
  { flags: '--parent-node <id>', help: 'put that node below this one' },
  { flags: '--idempotency-key <text>', help: 'a repeat with the same text gives the same job' },
] as const satisfies OptionSpec[];

export const JOB_RUN = {
  name: 'job run',
  args: '<argv...>',
  summary: 'run a command as a job, follow it, and exit with its code',
  examples: [
    'job run -- npm test',
    'job run --detach --tag build.web --timeout 20m -- make all',
    'job run --terminal -- python3',
  ],
  options: [DETACH, ...DEFINITION_OPTIONS, ...CLIENT_OPTIONS],
  passThrough: true,
} as const satisfies CommandSpec;

export const JOB_CREATE = {
  name: 'job create',
  args: '<argv...>',
  summary: 'define a job, to start later',
  examples: ['job create --tag release -- make dist'],
  options: [...DEFINITION_OPTIONS, ...CLIENT_OPTIONS],
  passThrough: true,
} as const satisfies CommandSpec;

export const JOB_START = {
  name: 'job start',
  args: '<id>',
  summary: 'start a job that was created',
  examples: ['job start k3x9w2m8q1z7c4v6'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const JOB_STATUS = {
  name: 'job status',
  args: '<id>',
  summary: 'show a job, with the head and tail of its output',
  examples: ['job status k3x9w2m8q1z7c4v6'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const JOB_TAIL = {
  name: 'job tail',
  args: '<id>',
  summary: "show the last lines of a job's output",
  examples: ['job tail -f k3x9w2m8q1z7c4v6'],
  options: [
    { flags: '-f, --follow', help: 'go on until the job ends' },
    { flags: '-n, --lines <count>', help: 'how many lines of each stream (default 20)' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const JOB_ATTACH = {
  name: 'job attach',
  args: '<id>',
  summary: "join a job's terminal; Ctrl-] detaches",
  examples: ['job attach k3x9w2m8q1z7c4v6'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const JOB_SCREEN = {
  name: 'job screen',
  args: '<id>',
  summary: "show a job's terminal as text",
  examples: ['job screen k3x9w2m8q1z7c4v6'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const JOB_WAIT = {
  name: 'job wait',
  args: '<id>',
  summary: 'wait until a job ends, and exit with its code',
  examples: ['job wait k3x9w2m8q1z7c4v6 --timeout 5m'],
  options: [
    { flags: '--timeout <duration>', help: 'give up after this long, with exit code 124; the job goes on' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const JOB_KILL = {
  name: 'job kill',
  args: '<id>',
  summary: 'stop a job and all that it started',
  examples: ['job kill k3x9w2m8q1z7c4v6 --signal INT'],
  options: [{ flags: '-s, --signal <name>', help: 'TERM (default), INT or KILL' }, ...CLIENT_OPTIONS],
} as const satisfies CommandSpec;

export const JOB_LIST = {
  name: 'job list',
  aliases: ['ls'],
  summary: 'list jobs and other runs, newest first',
  examples: ['job list', "job list --state running --tag 'build.*'"],
  options: [
    { flags: '--state <state>', help: 'only in this state; repeat it for any of several', repeatable: true },
    { flags: '-t, --tag <tag>', help: 'only with this tag; repeat it for all of several', repeatable: true },
    { flags: '--queue <name>', help: 'only the jobs of this queue' },
    { flags: '-n, --limit <count>', help: 'how many (default 50)' },
    { flags: '--cursor <next>', help: 'go on after an earlier page' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const JOB_TAG = {
  name: 'job tag',
  args: '<id> [tag...]',
  summary: 'add tags to a job, or remove them',
  examples: ['job tag k3x9w2m8q1z7c4v6 reviewed --remove draft'],
  options: [
    { flags: '--remove <tag>', help: 'take this tag off; repeatable', repeatable: true },
    { flags: '--replace', help: 'take all of its present tags off' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const JOB_DELETE = {
  name: 'job delete',
  aliases: ['rm'],
  args: '<id>',
  summary: 'delete a job that is not running, and its logs',
  examples: ['job delete k3x9w2m8q1z7c4v6'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const JOB_GC = {
  name: 'job gc',
  summary: 'delete old jobs that have ended',
  examples: ['job gc --older-than 7d --dry-run'],
  options: [
    { flags: '--older-than <duration>', help: 'how long ago they ended (default: the setting jobs.keepFor)' },
    { flags: '--dry-run', help: 'count them, and delete nothing' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;
