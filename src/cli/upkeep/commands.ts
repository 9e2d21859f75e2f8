import { type CommandSpec, YES } from '../command-spec.ts';
import { FORCE_STOP, START_OPTIONS } from '../lifecycle/commands.ts';

export const CONFIG = {
  name: 'config',
  summary: 'show the files and settings in use, and which need a restart',
  examples: ['config'],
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
