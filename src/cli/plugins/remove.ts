import { lstatSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettingsContext } from '../../base/config/context.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { forgetPlugin, waitsForRestart } from './choose-plugin.ts';
import type { PLUGIN_REMOVE } from './commands.ts';
import { namedPlugin } from './named-plugin.ts';

export async function run(
  { terminal, shell, paths, cli }: CliContext,
  options: OptionsOf<typeof PLUGIN_REMOVE>,
  args: ArgsOf<typeof PLUGIN_REMOVE>,
): Promise<undefined> {
  const context = loadSettingsContext(shell);
  const { name, origin, folder } = namedPlugin(context, options, args);
  if (origin === 'bundled') {
    throw new OperatorError(
      `The plugin "${name}" is part of agent-exec. To turn it off: ${cli} plugin disable ${name}`,
    );
  }
  const isLink = lstatSync(folder).isSymbolicLink();
  if (!options.yes) {
    if (!terminal.canAsk) throw new OperatorError('Nothing was removed. To confirm, repeat with --yes.');
    const question = isLink
      ? `Delete the link ${visible(folder)}?`
      : `Delete ${visible(folder)} and all that is in it?`;
    if (!(await terminal.confirm(question))) throw new OperatorError('Nothing was removed.');
  }
  // In one step, so that no start finds half a plugin. Neither call follows a link.
  const doomed = join(paths.pluginsFolder, `.removing-${process.pid}-${Date.now()}`);
  renameSync(folder, doomed);
  await forgetPlugin(context, name);
  rmSync(doomed, { recursive: true });

  const needsRestart = await waitsForRestart(context, name);
  terminal.report({ ok: true, action: 'remove', name, changed: true, folder, needsRestart }, () => [
    `Removed: ${visible(name)}${isLink ? ' (the link only; its target stays)' : ''}`,
    needsRestart && `Its deny rules and hooks hold until: ${cli} restart`,
  ]);
}
