import type { CommandSpec } from '../command-spec.ts';

export const CONSOLE = {
  name: 'console',
  summary: 'print a one-time link that signs a browser in to the console',
  examples: ['console --open', 'console --ip 192.0.2.7', 'console --sign-out'],
  options: [
    { flags: '--open', help: "open the link in this machine's browser" },
    { flags: '--ip <host>', help: 'the host name, address or URL by which the browser reaches this machine' },
    { flags: '--sign-out', help: 'sign every browser out' },
  ],
} as const satisfies CommandSpec;
