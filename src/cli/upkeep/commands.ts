import { type CommandSpec, YES } from '../command-spec.ts';
import { FORCE_STOP, START_OPTIONS } from '../lifecycle/commands.ts';

export const CONFIG = {
  name: 'config',
  summary: 'show the files and settings in use, and which need a restart',
  examples: ['config'],
} as const satisfies CommandSpec;

const LOCAL = { flags: '--local', help: 'change settings/local/settings.json instead' } as const;

export const CONFIG_GET = {
  name: 'config get',
  args: '<name>',
  summary: 'print one setting as it is in force, with secrets masked',
  examples: ['config get jobs.maxRunning', 'config get tasks.backup'],
} as const satisfies CommandSpec;

export const CONFIG_SET = {
  name: 'config set',
  args: '<name> <value>',
  summary: 'change one setting, to JSON or plain text, and keep the comments',
  examples: ['config set jobs.timeoutMs 2h', `config set tasks.backup.retry '{"attempts": 3}'`],
  options: [LOCAL],
} as const satisfies CommandSpec;

export const CONFIG_UNSET = {
  name: 'config unset',
  args: '<name>',
  summary: 'remove one setting, so that its default holds',
  examples: ['config unset jobs.timeoutMs'],
  options: [LOCAL],
} as const satisfies CommandSpec;

export const RESET = {
  name: 'reset',
  summary: 'stop the server, back up the config folder, and begin afresh',
  examples: ['reset --dry-run', 'reset --yes --keep-api-key'],
  options: [
    YES,
    { flags: '--keep-api-key', help: 'keep the present key' },
    { flags: '--api-key <key>', help: 'use this key instead of a new one' },
    { flags: '--dry-run', help: 'say what would happen, and change nothing' },
    { flags: '--no-backup', help: "delete the folder's contents for good" },
  ],
} as const satisfies CommandSpec;

export const UPDATE = {
  name: 'update',
  summary: 'install another version globally, with npm',
  examples: ['update --from ./agent-exec.tgz', 'update --restart'],
  options: [
    { flags: '--from <npm spec>', help: 'a folder, tarball or git URL (default: the one last used)' },
    { flags: '--restart', help: 'then restart the server; the flags below go to that restart' },
    ...START_OPTIONS,
    FORCE_STOP,
  ],
} as const satisfies CommandSpec;
