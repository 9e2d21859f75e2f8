import { type CommandSpec, type OptionSpec, YES } from '../command-spec.ts';
import { CONTAINER_OPTIONS, ENV_OPTIONS, LIMIT_OPTIONS } from '../rules/run-options.ts';

export const WORKSPACE_OPTIONS = [
  { flags: '--read-only', help: 'let the agent change nothing in the folder' },
  {
    flags: '--network <host>',
    help: "let it reach this host: example.com, '*.example.com' or host:port (repeatable)",
    repeatable: true,
  },
  { flags: '--whole-network', help: "give it this machine's whole network" },
  { flags: '--read <folder>', help: 'a further folder that it may read (repeatable)', repeatable: true },
  { flags: '--hide <path>', help: 'a path in the folder that it cannot read (repeatable)', repeatable: true },
  { flags: '--protect <path>', help: 'a path in the folder that it cannot change (repeatable)', repeatable: true },
  { flags: '--toolchains', help: 'look for the toolchains on PATH again' },
  { flags: '--no-toolchains', help: 'do not show it the toolchains on PATH' },
  ...CONTAINER_OPTIONS,
  ...ENV_OPTIONS,
  ...LIMIT_OPTIONS,
] as const satisfies OptionSpec[];

export const WORKSPACE_ADD = {
  name: 'workspace add',
  args: '<folder>',
  summary: 'make a folder a workspace, or add to what one may reach',
  examples: [
    'workspace add ~/shop',
    "workspace add ~/shop --network example.com --network '*.example.org'",
    'workspace add . --image node:22 --memory 2gb',
  ],
  options: [{ flags: '--name <name>', help: "its name (default: the folder's)" }, ...WORKSPACE_OPTIONS],
} as const satisfies CommandSpec;

export const WORKSPACE_LIST = {
  name: 'workspace list',
  summary: 'list the workspaces, what each may reach, and their keys',
  examples: ['workspace list'],
} as const satisfies CommandSpec;

export const WORKSPACE_REMOVE = {
  name: 'workspace remove',
  aliases: ['rm'],
  args: '<name>',
  summary: 'revoke its keys, stop their jobs and delete its private home; the folder stays',
  examples: ['workspace remove shop'],
  options: [YES],
} as const satisfies CommandSpec;
