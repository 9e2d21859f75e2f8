// What `aexec --help` prints: the first steps, and then every other command by name.
import type { Command } from 'commander';

const FIRST_STEPS = {
  setup: 'create the config folder, the key and the settings',
  starterkit: 'allow ready-made sets of commands, such as reading Git',
  acl: 'list, add and test the rules for what may run',
  start: 'start the server in the background',
  share: 'print the prompt to paste into an agent',
  status: 'show whether the server runs, and how it is',
  doctor: 'check the whole set-up, and say what to mend',
};

/** A command that is in no list is shown under the heading of its own group. */
const TOPICS = {
  'The server': ['stop', 'restart', 'service', 'logs'],
  'Grant access': ['workspace', 'key', 'plugin'],
  'Answer requests': ['approvals', 'approve', 'deny'],
  Watch: ['tui', 'console', 'audit', 'event', 'notify'],
  'Run and schedule': ['job', 'task'],
  'Files and results': ['file', 'node'],
  'Many machines': ['fleet'],
  'Connect clients': ['mcp', 'openapi'],
  Settings: ['config', 'config get', 'config set'],
  Upkeep: ['update', 'reset', 'completions', 'version', 'help'],
};

export function overview(program: Command, cli: string): string {
  const names = [...program.commands.map((command) => command.name()), 'help'];
  const exists = (name: string): boolean => names.includes(name.replace(/ .*/, ''));
  const placed = [...Object.keys(FIRST_STEPS), ...Object.values(TOPICS).flat()];
  const topics = [
    ...Object.entries(TOPICS).map(([topic, listed]) => [topic, listed.filter(exists).join(', ')]),
    ...program.commands.filter((one) => !placed.includes(one.name())).map((one) => [one.helpGroup(), one.name()]),
  ];
  const row = ([left = '', right]: string[]): string => `  ${left.padEnd(19)}${right}`;
  return [
    'Usage: aexec [options] [command]',
    '',
    program.description(),
    '',
    'Start here:',
    ...Object.entries(FIRST_STEPS).map(row),
    '',
    'More commands:',
    ...topics.map(row),
    '',
    'Options:',
    row(['-v, --version', 'print the version']),
    row(['-h, --help', `print this, or for one command: ${cli} <command> --help`]),
    '',
  ].join('\n');
}
