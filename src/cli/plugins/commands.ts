import { type CommandGroup, type OptionSpec, YES } from '../command-spec.ts';

const NAME: OptionSpec = { flags: '--name <name>', help: 'the plugin, instead of the argument' };
// Scripts pass --yes to all three commands, though only `remove` asks.
const UNASKED_YES: OptionSpec = { ...YES, hidden: true };

export const PLUGIN_COMMANDS: CommandGroup = {
  heading: 'Plugins:',
  parents: { plugin: 'list, make, switch and check plugins' },
  commands: [
    {
      name: 'plugin list',
      aliases: ['ls'],
      summary: 'show your plugins and the bundled ones',
      examples: ['plugin list'],
      options: [{ flags: '--strict', help: 'exit 1 if a plugin is invalid' }],
      load: () => import('./list.ts'),
    },
    {
      name: 'plugin enable',
      args: '[name]',
      summary: 'turn a plugin on, from the next start',
      examples: ['plugin enable system-info'],
      options: [NAME, UNASKED_YES],
      load: () => import('./enable.ts'),
    },
    {
      name: 'plugin disable',
      args: '[name]',
      summary: 'turn a plugin off; its allow rules, guides and routes go at once',
      examples: ['plugin disable system-info'],
      options: [NAME, UNASKED_YES],
      load: () => import('./disable.ts'),
    },
    {
      name: 'plugin remove',
      aliases: ['rm'],
      args: '[name]',
      summary: "delete one of your plugins' folders",
      examples: ['plugin remove my-tool', 'plugin remove --name my-tool --yes'],
      options: [NAME, YES],
      load: () => import('./remove.ts'),
    },
    {
      name: 'plugin doctor',
      summary: 'find invalid plugins, missing programs and broad rules',
      examples: ['plugin doctor', 'plugin doctor --load --strict'],
      options: [
        { flags: '--strict', help: 'exit 1 on warnings too' },
        { flags: '--load', help: "also run each enabled plugin's index.js, in a process of its own" },
        { flags: '--trial <name>', help: 'be that process', hidden: true },
      ],
      load: () => import('./doctor.ts'),
    },
  ],
};
