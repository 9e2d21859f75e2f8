import type { CommandSpec, OptionSpec } from '../command-spec.ts';

export const KIT_OPTIONS = [
  { flags: '--force', help: 'replace a plugin that exists; the old one is kept aside' },
  { flags: '--timeout <time>', help: 'how long each run of the scanned program may take (default: 15s)' },
  { flags: '--silent', help: 'print only warnings and errors' },
  { flags: '--quiet', help: 'the same as --silent' },
] as const satisfies OptionSpec[];

export const PLUGIN_CREATE = {
  name: 'plugin create',
  args: '[name]',
  summary: 'write a new plugin, if you like from the help of a program',
  examples: ['plugin create --name my-tool --command my-tool', 'plugin create --from git --type skill'],
  options: [
    { flags: '--name <name>', help: "the plugin's name (default: the program's)" },
    { flags: '--command <program>', help: 'the program that it is about (default: the name)' },
    { flags: '--type <type>', help: 'skill has no code (default: exec)', choices: ['skill', 'exec', 'trusted'] },
    { flags: '--invoke <how>', help: 'run skips the rules after the before hook', choices: ['exec', 'run'] },
    { flags: '--from <program>', help: 'run this program for its help, and write the guide from that' },
    ...KIT_OPTIONS,
  ],
} as const satisfies CommandSpec;

export const STARTERKIT = {
  name: 'starterkit',
  args: '[name...]',
  summary: 'add kits of rules (git, files, system, node, docker, systemd), or each AI tool on PATH',
  examples: [
    'starterkit git files system --path .',
    'starterkit git --path ../other --add',
    'starterkit',
    'starterkit claude-code --force',
  ],
  options: [
    {
      flags: '--path <folder>',
      help: 'the folder that the git, files or node kit works in (repeatable)',
      repeatable: true,
    },
    { flags: '--add', help: 'keep the folder that the kit has, and add this one' },
    ...KIT_OPTIONS,
  ],
} as const satisfies CommandSpec;
