import { type CommandSpec, ONE_SELECTOR, type OptionSpec } from '../command-spec.ts';

export const KEY_OPTIONS = [
  {
    flags: '--allow <rule>',
    help: "narrow the key to this part of the machine's rules; repeat for more",
    repeatable: true,
  },
  { flags: '--task <glob>', help: 'narrow the key to the tasks with such a name; repeat for more', repeatable: true },
  { flags: '--files <name>', help: 'let the key use this entry of "files"; repeat for more', repeatable: true },
  {
    flags: '--hosts <selector>',
    help: "let the key reach these hosts of the fleet, such as 'web-*' or role=web",
    onceOnly: ONE_SELECTOR,
  },
  { flags: '--expires <duration>', help: 'end the key after this long, such as 2h or 7d' },
] as const satisfies OptionSpec[];

export const KEY_CREATE = {
  name: 'key create',
  args: '<name>',
  summary: 'make a key for one agent, and print it once',
  examples: [
    "key create reviewer --allow 'git log *' --expires 2h",
    "key create ci --task 'deploy-*'",
    'key create coder --workspace shop',
  ],
  options: [{ flags: '--workspace <name>', help: 'run every command of the key in this workspace' }, ...KEY_OPTIONS],
} as const satisfies CommandSpec;

export const KEY_LIST = {
  name: 'key list',
  summary: 'list the named keys, their rules and their last use',
  examples: ['key list'],
} as const satisfies CommandSpec;

export const KEY_REVOKE = {
  name: 'key revoke',
  args: '<name>',
  summary: 'end a named key now, and close its streams',
  examples: ['key revoke reviewer'],
} as const satisfies CommandSpec;

export const KEY_ROTATE = {
  name: 'key rotate',
  summary: 'replace the API key, and print the new one',
  examples: ['key rotate --restart'],
  options: [{ flags: '--restart', help: 'restart a running server, so that the old key stops working now' }],
} as const satisfies CommandSpec;
