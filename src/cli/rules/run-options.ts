// The flags that a rule and a workspace have alike.

import type { OptionSpec } from '../command-spec.ts';

export const ENV_OPTIONS = [
  { flags: '--env <NAME=value>', help: 'set a variable (repeatable)', repeatable: true },
  { flags: '--pass-env <name>', help: "copy a variable of the server's (repeatable)", repeatable: true },
  { flags: '--secret-env <name>', help: 'copy one, and mask its value in all output (repeatable)', repeatable: true },
] as const satisfies OptionSpec[];

export const CONTAINER_OPTIONS = [
  { flags: '--image <image>', help: 'confine it by a container of this image, in place of bubblewrap' },
  { flags: '--runtime <name>', help: 'what runs that container', choices: ['podman', 'docker'] },
] as const satisfies OptionSpec[];

export const LIMIT_OPTIONS = [
  { flags: '--memory <size>', help: 'the most memory that a command may use, such as 2gb' },
  { flags: '--cpu-time <duration>', help: 'the most processor time, such as 10m' },
  { flags: '--file-size <size>', help: 'the largest file that it may write, such as 1gb' },
  { flags: '--processes <count>', help: 'the most processes and threads at once' },
] as const satisfies OptionSpec[];
