import type { CommandGroup } from '../command-spec.ts';

export const NOTIFY_COMMANDS: CommandGroup = {
  heading: 'Hear of failures and requests:',
  parents: { notify: 'check the notifiers' },
  commands: [
    {
      name: 'notify test',
      args: '<id>',
      summary: 'send a test message through a notifier, and report how it went',
      examples: ['notify test phone'],
      load: () => import('./send-test.ts'),
    },
  ],
};
