import type { CommandGroup, OptionSpec } from '../command-spec.ts';

export const KEY_OPTIONS: readonly OptionSpec[] = [
  {
    flags: '--allow <rule>',
    help: "narrow the key to this part of the machine's rules; repeat for more",
    repeatable: true,
  },
  { flags: '--task <glob>', help: 'narrow the key to the tasks with such a name; repeat for more', repeatable: true },
  { flags: '--expires <duration>', help: 'end the key after this long, such as 2h or 7d' },
];

export const KEY_COMMANDS: CommandGroup = {
  heading: 'Who may ask:',
  parents: { key: 'create, list and end keys' },
  commands: [
    {
      name: 'key create',
      args: '<name>',
      summary: 'make a key for one agent, and print it once',
      examples: ["key create reviewer --allow 'git log *' --expires 2h", "key create ci --task 'deploy-*'"],
      options: KEY_OPTIONS,
      load: () => import('./create.ts'),
    },
    {
      name: 'key list',
      summary: 'list the named keys, their rules and their last use',
      examples: ['key list'],
      load: () => import('./list.ts'),
    },
    {
      name: 'key revoke',
      args: '<name>',
      summary: 'end a named key now, and close its streams',
      examples: ['key revoke reviewer'],
      load: () => import('./revoke.ts'),
    },
    {
      name: 'key rotate',
      summary: 'replace the API key, and print the new one',
      examples: ['key rotate --restart'],
      options: [{ flags: '--restart', help: 'restart a running server, so that the old key stops working now' }],
      load: () => import('./rotate.ts'),
    },
  ],
};
