import type { CommandSpec, OptionSpec } from '../command-spec.ts';
import { ADDRESS_OPTIONS } from '../lifecycle/commands.ts';

const SERVICE_OPTIONS = [
  ...ADDRESS_OPTIONS,
  {
    flags: '--kind <manager>',
    help: 'the service manager (default: that of this system)',
    choices: ['systemd', 'launchd'],
  },
] as const satisfies OptionSpec[];

export const SERVICE_INSTALL = {
  name: 'service install',
  summary: 'install and start a systemd user unit or launchd agent',
  examples: ['service install', 'service install --port 4000'],
  options: SERVICE_OPTIONS,
} as const satisfies CommandSpec;

export const SERVICE_UNINSTALL = {
  name: 'service uninstall',
  summary: 'stop and remove the service',
  examples: ['service uninstall'],
} as const satisfies CommandSpec;

export const SERVICE_PRINT = {
  name: 'service print',
  summary: 'print the service file, and change nothing',
  examples: ['service print', 'service print --kind launchd'],
  options: SERVICE_OPTIONS,
} as const satisfies CommandSpec;
