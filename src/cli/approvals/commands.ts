import type { CommandSpec } from '../command-spec.ts';

export const APPROVALS = {
  name: 'approvals',
  summary: 'show the commands that wait for your answer',
  examples: ['approvals', 'approvals --watch'],
  options: [
    { flags: '--watch', help: 'show requests as they arrive; in a terminal, answer them' },
    { flags: '--granted', help: 'list what you have approved with --always' },
  ],
} as const satisfies CommandSpec;

export const APPROVALS_FORGET = {
  name: 'approvals forget',
  args: '[id]',
  summary: 'ask again about a command that you approved with --always',
  examples: ['approvals forget k3x9q2m7', 'approvals forget --all'],
  options: [{ flags: '--all', help: 'forget every such approval' }],
} as const satisfies CommandSpec;

export const APPROVE = {
  name: 'approve',
  args: '<id>',
  summary: 'let a waiting command run',
  examples: ['approve k3x9q2m7'],
  options: [{ flags: '--always', help: 'do not ask again about these arguments, folder and key' }],
} as const satisfies CommandSpec;

export const DENY = {
  name: 'deny',
  args: '<id>',
  summary: 'refuse a waiting command',
  examples: ["deny k3x9q2m7 --reason 'Run the tests first'"],
  options: [{ flags: '--reason <text>', help: 'tell the agent why' }],
} as const satisfies CommandSpec;
