import { basename, resolve } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { skillName } from '../../features/guides/skill-name.ts';
import { findOnPath } from '../../features/kits/scan/scan-program.ts';
import { checkPluginName } from '../../features/plugins/plugin-name.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { PLUGIN_CREATE } from './commands.ts';

const MAX_PROGRAM_NAME = 255;

/** The name and program of a new plugin. A terminal is asked for what the flags leave open. */
export async function readSubject(
  context: CliContext,
  options: OptionsOf<typeof PLUGIN_CREATE>,
): Promise<{ name: string; command: string }> {
  const { terminal, shell, cli } = context;
  const ask = async (question: string): Promise<string> => {
    if (!terminal.canAsk) throw new OperatorError(`Name the plugin, as in: ${cli} plugin create --name my-tool`);
    const answer = await terminal.ask(question);
    if (!answer) throw new OperatorError('Nothing was created.');
    return answer;
  };
  const typed = options.command ?? options.from;
  const given = typed === undefined ? undefined : readProgram(context, typed);
  const name = options.name ?? (given ? skillName(basename(given).toLowerCase()) : await ask('Name of the plugin: '));
  checkPluginName(name);
  const command = given ?? (terminal.canAsk ? readProgram(context, await ask('Program that it is about: ')) : name);

  const scanned = options.from === undefined ? command : readProgram(context, options.from);
  if ((findOnPath(scanned, shell) ?? scanned) !== (findOnPath(command, shell) ?? command)) {
    throw new OperatorError(`--from ${scanned} and --command ${command} are not one program. Give only --from.`);
  }
  return { name, command };
}

/** A path is made absolute, since the server may run in another folder. */
function readProgram({ paths }: CliContext, typed: string): string {
  const isProgram = /^(?:[^\s/-][^\s/]*|[^\s/]*\/.*[^/])$/.test(typed) && basename(typed).length <= MAX_PROGRAM_NAME;
  if (!isProgram || visible(typed) !== typed) {
    throw new OperatorError(`"${typed}" is not a program. Give one name or path, without arguments, such as git.`);
  }
  return typed.includes('/') ? resolve(expandHome(typed, paths.home)) : typed;
}
