import { ALL_WARNINGS, type CommandSpec, type OptionSpec, YES } from '../command-spec.ts';
import { CONTAINER_OPTIONS, ENV_OPTIONS, LIMIT_OPTIONS } from './run-options.ts';

export const DETAIL_OPTIONS = [
  { flags: '--description <text>', help: 'shown to agents; on a deny rule, the reason' },
  { flags: '--option <option>', help: "an option that the last * may take: -q, '-n *' (repeatable)", repeatable: true },
  { flags: '--path <glob>', help: 'what its other arguments may name (repeatable)', repeatable: true },
  { flags: '--only-options', help: 'let the last * take no other arguments than those options' },
  { flags: '--cwd <folder>', help: 'where the command runs' },
  { flags: '--cwd-choice <glob>', help: 'a folder that a job may ask for instead (repeatable)', repeatable: true },
  { flags: '--stdin', help: 'let a request send input, or a pipeline feed it' },
  { flags: '--terminal', help: 'let a job run on a terminal' },
  ...ENV_OPTIONS,
  { flags: '--accept-env <name>', help: 'let a request set this variable (repeatable)', repeatable: true },
  { flags: '--timeout <duration>', help: 'the time limit, such as 10m' },
  { flags: '--sandbox', help: 'run it in a sandbox' },
  { flags: '--no-sandbox', help: 'run it outside the sandbox that exec.sandbox asks for' },
  { flags: '--sandbox-read <folder>', help: 'sandbox it, with this to read (repeatable)', repeatable: true },
  { flags: '--sandbox-write <folder>', help: 'sandbox it, with this to write (repeatable)', repeatable: true },
  { flags: '--sandbox-network', help: 'sandbox it, with the network' },
  { flags: '--sandbox-host <host>', help: 'sandbox it, with this host to reach (repeatable)', repeatable: true },
  { flags: '--sandbox-protect <path>', help: 'sandbox it, with this kept read-only (repeatable)', repeatable: true },
  { flags: '--sandbox-hide <path>', help: 'sandbox it, with this hidden (repeatable)', repeatable: true },
  ...CONTAINER_OPTIONS,
  ...LIMIT_OPTIONS,
  { flags: '--example <command>', help: 'a command that the rule must match (repeatable)', repeatable: true },
  { flags: '--not-example <command>', help: 'a command that it must not match (repeatable)', repeatable: true },
] as const satisfies OptionSpec[];

export const ACL_LIST = {
  name: 'acl list',
  summary: 'list the rules in force, and where each comes from',
  examples: ['acl list', 'acl list --kit git'],
  options: [
    { flags: '--all', help: 'print every rule of the kits and plugins too, with its limits' },
    { flags: '--kit <name>', help: 'print only the rules of this kit or plugin, with their limits' },
  ],
} as const satisfies CommandSpec;

export const ACL_ADD = {
  name: 'acl add',
  args: '<rule...>',
  summary: 'allow a command, deny it or have it ask, from the very next request',
  examples: [
    'acl add date --yes',
    "acl add 'git log *'",
    'acl add --yes -- ls -la',
    "acl add 'tail *' --option '-n *' --path '/var/log/app/**'",
    "acl add --ask 'git push *' --cwd ~/shop",
  ],
  options: [
    YES,
    { flags: '--force', help: 'with --yes, accept an allow rule with * or a regex' },
    { flags: '--ask', help: 'add an ask rule: the command waits for your approval' },
    { flags: '--deny', help: 'add a deny rule' },
    { flags: '--replace', help: 'if the rule is there with other details, take its place' },
    { flags: '--keep-both', help: 'if the rule is there with other details, add this one after it' },
    ALL_WARNINGS,
    ...DETAIL_OPTIONS,
  ],
  usageHint: "Quote a rule that has options of its own: 'ls -la'",
} as const satisfies CommandSpec;

export const ACL_REMOVE = {
  name: 'acl remove',
  aliases: ['rm'],
  args: '[rule...]',
  summary: 'withdraw a rule of yours, from the very next request',
  examples: ["acl remove 'git log *'", 'acl remove --contains git --yes'],
  options: [
    YES,
    { flags: '--contains <text>', help: 'remove every rule of yours that holds this text' },
    { flags: '--ask', help: 'remove from the ask rules, not the allow rules' },
    { flags: '--deny', help: 'remove from the deny rules, not the allow rules' },
  ],
  usageHint: "Quote a rule that has options of its own: 'ls -la'",
} as const satisfies CommandSpec;

export const ACL_CHECK = {
  name: 'acl check',
  args: '<argv...>',
  summary: 'show the verdict on a command, without running it',
  examples: ['acl check -- git log -5', 'acl check --key reviewer -- git push'],
  options: [
    { flags: '--key <name>', help: 'give the verdict for this named key' },
    { flags: '--cwd <folder>', help: 'for a job that asks for this folder' },
    { flags: '--stdin', help: 'for a job that sends input' },
    { flags: '--terminal', help: 'for a job that asks for a terminal' },
    { flags: '--env <NAME=value>', help: 'for a request that sets this variable (repeatable)', repeatable: true },
  ],
  passThrough: true,
} as const satisfies CommandSpec;

export const ACL_SUGGEST = {
  name: 'acl suggest',
  summary: 'offer rules for the commands that were refused most often',
  examples: ['acl suggest', 'acl suggest --since 1d'],
  options: [
    { flags: '--since <time>', help: 'only refusals since then: a duration such as 7d, or a date' },
    { flags: '--limit <count>', help: 'how many rules to offer (default: 20)' },
  ],
} as const satisfies CommandSpec;

export const ACL_DOCTOR = {
  name: 'acl doctor',
  summary: 'find rules that allow more, or less, than they seem to',
  examples: ['acl doctor', 'acl doctor --strict'],
  options: [{ flags: '--strict', help: 'exit 1 if there is a warning' }, ALL_WARNINGS],
} as const satisfies CommandSpec;
