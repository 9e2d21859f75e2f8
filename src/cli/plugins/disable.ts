import { loadSettingsContext } from '../../base/config/context.ts';
import { visible } from '../../base/log/visible.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { choosePlugin, waitsForRestart } from './choose-plugin.ts';
import type { PLUGIN_DISABLE } from './commands.ts';
import { namedPlugin } from './named-plugin.ts';

export async function run(
  { terminal, shell, cli }: CliContext,
  options: OptionsOf<typeof PLUGIN_DISABLE>,
  args: ArgsOf<typeof PLUGIN_DISABLE>,
): Promise<undefined> {
  const context = loadSettingsContext(shell);
  const entry = namedPlugin(context, options, args);
  const { name, enabled } = entry;
  await choosePlugin(context, entry, 'disabled');
  const needsRestart = await waitsForRestart(context, name);
  terminal.report({ ok: true, action: 'disable', name, changed: enabled, needsRestart }, () => [
    `${enabled ? 'Disabled' : 'Already disabled'}: ${visible(name)}`,
    needsRestart && `Its deny rules and hooks hold until: ${cli} restart`,
  ]);
}
