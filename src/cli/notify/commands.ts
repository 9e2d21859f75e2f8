import type { CommandSpec } from '../command-spec.ts';

export const NOTIFY_TEST = {
  name: 'notify test',
  args: '<id>',
  summary: 'send a test message through a notifier, and report how it went',
  examples: ['notify test phone'],
} as const satisfies CommandSpec;
