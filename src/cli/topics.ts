import { APPROVAL_COMMANDS } from './approvals/commands.ts';
import type { CommandGroup } from './command-spec.ts';
import { CONNECT_COMMANDS } from './connect/commands.ts';
import { CONSOLE_COMMANDS } from './console/commands.ts';
import { JOB_COMMANDS } from './jobs/commands.ts';
import { KEY_COMMANDS } from './keys/commands.ts';
import { KIT_COMMANDS } from './kits/commands.ts';
import { SERVER_COMMANDS } from './lifecycle/commands.ts';
import { NOTIFY_COMMANDS } from './notify/commands.ts';
import { PLUGIN_COMMANDS } from './plugins/commands.ts';
import { OPERATION_COMMANDS } from './records/commands.ts';
import { RULE_COMMANDS } from './rules/commands.ts';
import { TASK_COMMANDS } from './tasks/commands.ts';
import { UPKEEP_COMMANDS } from './upkeep/commands.ts';

/** In the order of the help. */
export const COMMAND_GROUPS: readonly CommandGroup[] = [
  SERVER_COMMANDS,
  RULE_COMMANDS,
  KEY_COMMANDS,
  CONNECT_COMMANDS,
  APPROVAL_COMMANDS,
  CONSOLE_COMMANDS,
  JOB_COMMANDS,
  TASK_COMMANDS,
  NOTIFY_COMMANDS,
  PLUGIN_COMMANDS,
  KIT_COMMANDS,
  OPERATION_COMMANDS,
  UPKEEP_COMMANDS,
];
