import type { CommandSpec } from '../command-spec.ts';
import { CLIENT_OPTIONS } from '../jobs/commands.ts';

export const EVENT_SEND = {
  name: 'event send',
  args: '<type> [data]',
  summary: 'send an event of your own, with a JSON object as its data',
  examples: ['event send custom.backup-done', `event send custom.tested '{"commit":"4f2a91c"}'`],
  options: [
    { flags: '--idempotency-key <text>', help: 'a repeat with the same text gives the same event' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const EVENT_WATCH = {
  name: 'event watch',
  summary: 'print events as they happen, one on each line',
  examples: ['event watch', "event watch --type 'task.*' --after 0", 'event watch --type custom.tested --count 1'],
  options: [
    { flags: '--type <type>', help: "only this type, or a family such as 'job.*'; repeatable", repeatable: true },
    { flags: '--after <cursor>', help: 'begin after this event; 0 is the oldest that is kept (default: now)' },
    { flags: '--count <n>', help: 'exit after this many events' },
    ...CLIENT_OPTIONS,
  ],
} as const satisfies CommandSpec;
