import { loadSettingsContext } from '../../base/config/context.ts';
import { SettingsError } from '../../base/config/settings-error.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { checkCommandIsFree } from '../../features/plugins/manifest.ts';
import { PluginError } from '../../features/plugins/plugin-error.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { choosePlugin, waitsForRestart } from './choose-plugin.ts';
import type { PLUGIN_ENABLE } from './commands.ts';
import { namedPlugin } from './named-plugin.ts';
import { surveyPlugins } from './survey.ts';

export async function run(
  { terminal, shell, cli }: CliContext,
  options: OptionsOf<typeof PLUGIN_ENABLE>,
  args: ArgsOf<typeof PLUGIN_ENABLE>,
): Promise<undefined> {
  const context = loadSettingsContext(shell);
  const { name, enabled, plugin, fault } = namedPlugin(context, options, args);
  if (!plugin) throw refusal(name, fault);
  const others = surveyPlugins(context).plugins.flatMap(
    (other) => (other.enabled && other.name !== name && other.plugin) || [],
  );
  try {
    checkCommandIsFree(plugin, others);
  } catch (error) {
    throw refusal(name, error);
  }
  await choosePlugin(context, plugin, 'enabled');

  const needsRestart = await waitsForRestart(context, name);
  const allow = plugin.layer.allow.map((rule) => (typeof rule === 'string' ? rule : rule.rule));
  terminal.report({ ok: true, action: 'enable', name, changed: !enabled, allow, needsRestart }, () => [
    `${enabled ? 'Already enabled' : 'Enabled'}: ${name}`,
    ...allow.map((rule) => `  allows: ${visible(rule)}`),
    plugin.type !== 'skill' && '  Its code runs inside the server, with all your rights.',
    needsRestart && `Next: ${cli} restart`,
  ]);
}

function refusal(name: string, error: unknown): unknown {
  if (!(error instanceof PluginError)) return error;
  return new OperatorError(`Mend the plugin "${name}" first. ${new SettingsError(error.plainFault).message}`);
}
