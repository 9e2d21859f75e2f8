import { type CommandSpec, type OptionSpec, YES } from '../command-spec.ts';

export const ADDRESS_OPTIONS = [
  { flags: '--host <address>', help: 'the address to listen on (default: HOST, else 127.0.0.1)' },
  { flags: '--port <number>', help: 'the port to listen on (default: PORT, else 3333)' },
  { flags: '--public', help: 'listen on every interface (0.0.0.0)' },
  { flags: '--tls', help: 'serve HTTPS, with a certificate that the server makes (default: AGENT_EXEC_TLS)' },
  { flags: '--no-tls', help: 'serve plain HTTP' },
  { flags: '--tls-cert <file>', help: 'serve HTTPS with this PEM certificate and its chain; give --tls-key too' },
  { flags: '--tls-key <file>', help: "that certificate's private key" },
] as const satisfies OptionSpec[];

export const START_OPTIONS = [
  { flags: '-f, --foreground', help: 'stay in the foreground' },
  ...ADDRESS_OPTIONS,
] as const satisfies OptionSpec[];

export const FORCE_STOP = {
  flags: '--force',
  help: 'kill a server that does not stop; with --port, kill whatever listens there',
} as const satisfies OptionSpec;

export const SETUP = {
  name: 'setup',
  summary: 'create the config folder, key and settings, keeping what exists',
  examples: ['setup'],
  options: [YES],
} as const satisfies CommandSpec;

export const START = {
  name: 'start',
  summary: 'start the server in the background',
  examples: ['start', 'start --public --tls', 'start -f --port 4000'],
  options: START_OPTIONS,
} as const satisfies CommandSpec;

export const STOP = {
  name: 'stop',
  summary: 'stop the server',
  examples: ['stop'],
  options: [
    FORCE_STOP,
    { flags: '--port <number>', help: 'stop only what listens on this port' },
    { flags: '--kill-jobs', help: 'also end the running and queued jobs' },
  ],
} as const satisfies CommandSpec;

export const RESTART = {
  name: 'restart',
  summary: 'restart the server, keeping its address and folder',
  examples: ['restart'],
  options: [...START_OPTIONS, FORCE_STOP],
} as const satisfies CommandSpec;

export const STATUS = {
  name: 'status',
  summary: 'show whether the server runs, and how it is',
  examples: ['status'],
} as const satisfies CommandSpec;

export const VERSION = {
  name: 'version',
  summary: 'print the version',
  examples: ['version'],
} as const satisfies CommandSpec;
