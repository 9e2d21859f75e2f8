import type { CommandSpec } from '../command-spec.ts';
import { CLIENT_OPTIONS } from '../jobs/commands.ts';

export const FILE_LS = {
  name: 'file ls',
  aliases: ['list'],
  args: '[area/path]',
  summary: 'list a folder, or the areas',
  examples: ['file ls', 'file ls shop/src'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;

export const FILE_GET = {
  name: 'file get',
  args: '<area/path> [local]',
  summary: 'fetch a file; "-" prints it',
  examples: ['file get logs/error.log', 'file get shop/README.md -'],
  options: [{ flags: '--force', help: 'replace a local file that you did not name' }, ...CLIENT_OPTIONS],
} as const satisfies CommandSpec;

export const FILE_PUT = {
  name: 'file put',
  args: '<local> <area/path>',
  summary: 'send a file; "-" reads standard input',
  examples: ['file put data.csv shop/import/', 'file put - shop/notes.txt'],
  options: CLIENT_OPTIONS,
} as const satisfies CommandSpec;
