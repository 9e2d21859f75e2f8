import { type CommandSpec, type OptionSpec, YES } from '../command-spec.ts';

const NO_START = {
  flags: '--no-start',
  help: 'do not start the server, and do not wait for the link',
} as const satisfies OptionSpec;

export const OFFER_OPTIONS = [
  { flags: '--tag <name=value>', help: 'give the new hosts this tag; repeat for more', repeatable: true },
  { flags: '--queue <name>', help: 'put the new hosts in this queue; repeat for more', repeatable: true },
  { flags: '--uses <count>', help: 'let this many machines join (default 1)' },
  { flags: '--expires <duration>', help: 'end it after this long (default 1h for a token, 10m for pairing)' },
] as const satisfies OptionSpec[];

export const FLEET_INIT = {
  name: 'fleet init',
  summary: 'make this machine the hub of a new fleet',
  examples: ['fleet init --address hub.example.com'],
  options: [
    { flags: '--address <name>', help: 'the name or IP address by which hosts reach this machine' },
    { flags: '--port <number>', help: 'the port that hosts stay connected to (default 4222; 0 picks a free one)' },
    { flags: '--pairing-port <number>', help: 'the port that machines join at (default 7444; 0 picks a free one)' },
    { flags: '--certificate-life <duration>', help: 'how long a certificate lasts (default 90d)' },
    { flags: '--nats <urls>', help: 'use these NATS servers of your own, separated by commas' },
    { flags: '--nats-reload <command>', help: 'with --nats, the command that has them read their files again' },
    NO_START,
  ],
} as const satisfies CommandSpec;

export const FLEET_INVITE = {
  name: 'fleet invite',
  summary: 'print a token with which a machine can join',
  examples: ['fleet invite --tag role=web', 'fleet invite --uses 20 --expires 1d --json'],
  options: OFFER_OPTIONS,
} as const satisfies CommandSpec;

export const FLEET_JOIN = {
  name: 'fleet join',
  args: '[token-or-address]',
  summary: 'make this machine a host of a hub',
  examples: [
    'fleet join <token> --name web-1',
    "fleet join <token> --name db-1 --allow 'df -h'",
    'fleet join hub.example.com --name web-1',
  ],
  options: [
    { flags: '--name <name>', help: "this host's name in the fleet (default: the machine's host name)" },
    {
      flags: '--allow <rule>',
      help: "narrow the hub to this part of the machine's rules; repeat for more",
      repeatable: true,
    },
    { flags: '--task <glob>', help: 'narrow the hub to the tasks with such a name; repeat for more', repeatable: true },
    { flags: '--files <name>', help: 'narrow the hub to this entry of "files"; repeat for more', repeatable: true },
    { flags: '--hub-approves', help: "let the hub's operator answer what this host's ask rules hold back" },
    { flags: '--no-hub-approves', help: 'take that back' },
    { flags: '--digits <digits>', help: 'finish a pairing without a prompt, with the digits that the hub shows' },
    NO_START,
  ],
} as const satisfies CommandSpec;

export const FLEET_PAIR = {
  name: 'fleet pair',
  summary: 'let a machine join without a token, by comparing six digits',
  examples: ['fleet pair --tag role=web'],
  options: OFFER_OPTIONS,
} as const satisfies CommandSpec;

export const FLEET_REQUESTS = {
  name: 'fleet requests',
  summary: 'list the machines that wait to be paired, with their digits',
  examples: ['fleet requests'],
} as const satisfies CommandSpec;

export const FLEET_APPROVE = {
  name: 'fleet approve',
  args: '<digits-or-name...>',
  summary: 'let a waiting machine join',
  examples: ['fleet approve 492817'],
} as const satisfies CommandSpec;

export const FLEET_DENY = {
  name: 'fleet deny',
  args: '<digits-or-name...>',
  summary: 'turn a waiting machine away',
  examples: ['fleet deny web-1'],
} as const satisfies CommandSpec;

export const FLEET_INVITATIONS = {
  name: 'fleet invitations',
  summary: 'list the tokens and the pairing that are open',
  examples: ['fleet invitations'],
} as const satisfies CommandSpec;

export const FLEET_WITHDRAW = {
  name: 'fleet withdraw',
  args: '<id>',
  summary: 'end an invitation now',
  examples: ['fleet withdraw 3fa9c21e', 'fleet withdraw pair'],
} as const satisfies CommandSpec;

export const FLEET_TAG = {
  name: 'fleet tag',
  args: '<host> [name=value...]',
  summary: "show or change a host's tags and queues",
  examples: ['fleet tag web-1 role=web env=live', 'fleet tag web-1 --remove env', 'fleet tag web-1 --queue build'],
  options: [
    { flags: '--remove <name>', help: 'take this tag away; repeat for more', repeatable: true },
    { flags: '--queue <name>', help: 'put the host in this queue; repeat for more', repeatable: true },
    { flags: '--remove-queue <name>', help: 'take it out of this queue; repeat for more', repeatable: true },
  ],
} as const satisfies CommandSpec;

export const FLEET_REVOKE = {
  name: 'fleet revoke',
  args: '<host>',
  summary: 'cut a host off now, and free its name',
  examples: ['fleet revoke web-1'],
} as const satisfies CommandSpec;

export const FLEET_LEAVE = {
  name: 'fleet leave',
  summary: 'take this host out of its fleet',
  examples: ['fleet leave'],
} as const satisfies CommandSpec;

export const FLEET_ROTATE = {
  name: 'fleet rotate',
  summary: "replace the fleet's authority, and every certificate with it",
  examples: ['fleet rotate', 'fleet rotate --status', 'fleet rotate --finish'],
  options: [
    { flags: '--overlap <duration>', help: 'how long hosts that are away have to catch up (default 30d)' },
    { flags: '--status', help: 'only show which hosts lag' },
    { flags: '--finish', help: 'drop the old authority now; hosts that lag must join again' },
    YES,
  ],
} as const satisfies CommandSpec;
