import { type CommandGroup, type OptionSpec, YES } from '../command-spec.ts';
import { KEY_OPTIONS } from '../keys/commands.ts';

export const START_OPTIONS: readonly OptionSpec[] = [
  { flags: '-f, --foreground', help: 'stay in the foreground' },
  { flags: '--host <address>', help: 'the address to listen on (default: HOST, else 127.0.0.1)' },
  { flags: '--port <number>', help: 'the port to listen on (default: PORT, else 3333)' },
  { flags: '--public', help: 'listen on every interface (0.0.0.0)' },
];

export const FORCE_STOP: OptionSpec = {
  flags: '--force',
  help: 'kill a server that does not stop; with --port, kill whatever listens there',
};

export const SERVER_COMMANDS: CommandGroup = {
  heading: 'The server:',
  commands: [
    {
      name: 'setup',
      summary: 'create the config folder, key and settings, keeping what exists',
      examples: ['setup'],
      options: [YES],
      load: () => import('./setup.ts'),
    },
    {
      name: 'start',
      summary: 'start the server in the background',
      examples: ['start', 'start -f --port 4000'],
      options: START_OPTIONS,
      load: () => import('./start.ts'),
    },
    {
      name: 'stop',
      summary: 'stop the server',
      examples: ['stop'],
      options: [
        FORCE_STOP,
        { flags: '--port <number>', help: 'stop only what listens on this port' },
        { flags: '--kill-jobs', help: 'also end the running and queued jobs' },
      ],
      load: () => import('./stop.ts'),
    },
    {
      name: 'restart',
      summary: 'restart the server, keeping its address and folder',
      examples: ['restart'],
      options: [...START_OPTIONS, FORCE_STOP],
      load: () => import('./restart.ts'),
    },
    {
      name: 'status',
      summary: 'show whether the server runs, and how it is',
      examples: ['status'],
      load: () => import('./status.ts'),
    },
    {
      name: 'share',
      summary: 'print the prompt to paste into an agent',
      examples: [
        'share',
        'share --for claude-code',
        'share --ip 192.0.2.7',
        "share --name reviewer --allow 'git log *' --expires 1h",
      ],
      options: [
        {
          flags: '--for <client>',
          help: 'print what connects this MCP client, in place of the prompt',
          choices: ['claude-code', 'codex', 'gemini', 'cursor', 'mcp-json', 'stdio'],
        },
        { flags: '--ip <host>', help: 'the host name, address or URL by which the agent reaches this machine' },
        { flags: '--local', help: 'use the loopback address' },
        { flags: '--all', help: 'print a prompt for each address of this machine' },
        { flags: '--check', help: 'fail unless the server answers and accepts the key' },
        { flags: '--name <name>', help: 'make a named key, and share that in place of API_KEY' },
        ...KEY_OPTIONS,
        { flags: '--show-key', help: 'accepted; the key is always shown', hidden: true },
      ],
      load: () => import('../connect/share.ts'),
    },
    {
      name: 'version',
      summary: 'print the version',
      examples: ['version'],
      load: () => import('./version.ts'),
    },
  ],
};
