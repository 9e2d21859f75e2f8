import { Command, InvalidArgumentError, Option } from 'commander';
import type { Installation } from '../base/config/installation.ts';
import { visible } from '../base/log/visible.ts';
import { type CommandSpec, JSON_OPTION, type OptionSpec } from './command-spec.ts';
import type { CliCommand, CommandGroup } from './handler.ts';
import { overview } from './overview.ts';

type Perform = (spec: CliCommand, options: Record<string, unknown>, args: string[]) => Promise<void>;

function optionsOf(spec: CommandSpec): OptionSpec[] {
  return [...(spec.options ?? []), ...(spec.json === false ? [] : [JSON_OPTION])];
}

export function buildProgram(
  groups: readonly CommandGroup[],
  { cli, version }: Installation,
  perform: Perform,
): Command {
  const examples = (lines: readonly string[]): string =>
    `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${cli} ${line}`).join('\n')}`;
  const program = new Command('aexec')
    .description('Let AI agents run chosen commands on this machine.')
    .version(`agent-exec v${version}`, '-v, --version', 'print the version')
    .enablePositionalOptions()
    .helpCommand(true)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(explainUsage(text, groups)) })
    .showHelpAfterError(`See: ${cli} --help`)
    .addHelpText('after', examples(['setup', 'starterkit git files --path .', 'start', 'share']));

  for (const { heading, parents = {}, commands } of groups) {
    for (const spec of commands) {
      const [first = '', second] = spec.name.split(' ');
      let parent = program;
      if (second) {
        parent =
          program.commands.find((command) => command.name() === first) ??
          program
            .command(first)
            .helpGroup(heading)
            .description(parents[first] ?? '')
            .showHelpAfterError(`See: ${cli} ${first} --help`)
            .addHelpText('after', examples(spec.examples.slice(0, 1)));
      }
      const command = parent.command(second ?? first).description(spec.summary);
      if (!second) command.helpGroup(heading);
      if (spec.args) command.arguments(spec.args);
      for (const option of optionsOf(spec)) command.addOption(buildOption(option));
      command
        .aliases([...(spec.aliases ?? [])])
        .showHelpAfterError(spec.usageHint ?? `See: ${cli} ${spec.name} --help`)
        .passThroughOptions(spec.passThrough ?? false)
        .addHelpText('after', examples(spec.examples))
        .action(() => perform(spec, command.optsWithGlobals(), command.args));
    }
  }
  // Set last, since a subcommand would inherit it.
  return program.configureHelp({ formatHelp: () => overview(program, cli) });
}

/** Commander suggests only among siblings, so a subcommand typed without its parent is looked up here. */
function explainUsage(text: string, groups: readonly CommandGroup[]): string {
  const lines = text.trimEnd().split('\n');
  const typed = /^error: unknown command '(.*)'$/m.exec(text)?.[1];
  const names = groups.flatMap(({ commands }) => commands.map(({ name }) => name));
  const meant = typed ? names.filter((name) => name.endsWith(` ${typed}`)) : [];
  if (meant.length) lines[1] = `(Did you mean ${meant.join(' or ')}?)`;
  return `${lines.map(visible).join('\n')}\n`;
}

function buildOption({ flags, help, choices, repeatable, onceOnly, hidden }: OptionSpec): Option {
  const option = new Option(flags, help).hideHelp(hidden ?? false);
  if (choices) option.choices(choices);
  if (repeatable) option.argParser((value: string, earlier: string[] = []) => [...earlier, value]);
  if (onceOnly) {
    option.argParser((value: string, earlier?: string) => {
      if (earlier !== undefined) throw new InvalidArgumentError(`The flag is given twice. ${onceOnly}`);
      return value;
    });
  }
  return option;
}
