import type { Command } from 'commander';
import type { Installation } from '../base/config/installation.ts';
import type { ConfigPaths, Environment } from '../base/config/paths.ts';
import type { Terminal } from './terminal.ts';

export interface CliContext {
  /** The environment that the command was called in, without `.env`. */
  shell: Environment;
  paths: ConfigPaths;
  installation: Installation;
  /** How to type `aexec` here. */
  cli: string;
  terminal: Terminal;
  /** All commands, for the one that describes them. */
  program: Command;
}
