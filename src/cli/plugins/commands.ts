import { ALL_WARNINGS, type CommandSpec, type OptionSpec, YES } from '../command-spec.ts';

export const PLUGIN_NAME = {
  flags: '--name <name>',
  help: 'the plugin, instead of the argument',
} as const satisfies OptionSpec;
// Scripts pass --yes to all three commands, though only `remove` asks.
const UNASKED_YES = { ...YES, hidden: true } as const satisfies OptionSpec;

export const PLUGIN_LIST = {
  name: 'plugin list',
  aliases: ['ls'],
  summary: 'show your plugins and the bundled ones',
  examples: ['plugin list'],
  options: [{ flags: '--strict', help: 'exit 1 if a plugin is invalid' }],
} as const satisfies CommandSpec;

export const PLUGIN_ENABLE = {
  name: 'plugin enable',
  args: '[name]',
  summary: 'turn a plugin on, from the next start',
  examples: ['plugin enable system-info'],
  options: [PLUGIN_NAME, UNASKED_YES],
} as const satisfies CommandSpec;

export const PLUGIN_DISABLE = {
  name: 'plugin disable',
  args: '[name]',
  summary: 'turn a plugin off; its allow rules, guides and routes go at once',
  examples: ['plugin disable system-info'],
  options: [PLUGIN_NAME, UNASKED_YES],
} as const satisfies CommandSpec;

export const PLUGIN_REMOVE = {
  name: 'plugin remove',
  aliases: ['rm'],
  args: '[name]',
  summary: "delete one of your plugins' folders",
  examples: ['plugin remove my-tool', 'plugin remove --name my-tool --yes'],
  options: [PLUGIN_NAME, YES],
} as const satisfies CommandSpec;

export const PLUGIN_DOCTOR = {
  name: 'plugin doctor',
  summary: 'find invalid plugins, missing programs and broad rules',
  examples: ['plugin doctor', 'plugin doctor --load --strict'],
  options: [
    ALL_WARNINGS,
    { flags: '--strict', help: 'exit 1 on warnings too' },
    { flags: '--load', help: "also run each enabled plugin's index.js, in a process of its own" },
    { flags: '--trial <name>', help: 'be that process', hidden: true },
  ],
} as const satisfies CommandSpec;
