import { loadSettingsContext } from '../../base/config/context.ts';
import { visible } from '../../base/log/visible.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import { alignRows } from '../terminal.ts';
import type { PLUGIN_LIST } from './commands.ts';
import { type SurveyedPlugin, surveyPlugins } from './survey.ts';

export async function run(
  { terminal, shell, cli }: CliContext,
  options: OptionsOf<typeof PLUGIN_LIST>,
): Promise<number> {
  const surveyed = surveyPlugins(loadSettingsContext(shell)).plugins;
  const plugins = surveyed.map(({ name, origin, folder, enabled, plugin, fault }) => ({
    name,
    type: plugin?.type ?? null,
    command: plugin?.command ?? null,
    origin,
    enabled,
    folder,
    error: fault?.message ?? null,
  }));
  const stateOf = ({ enabled, fault }: SurveyedPlugin): string => {
    if (fault) return terminal.paint('red', enabled ? 'invalid' : 'disabled, invalid');
    return enabled ? terminal.paint('green', 'enabled') : terminal.paint('dim', 'disabled');
  };
  const rows = surveyed.map((entry) => {
    const { name, origin, plugin } = entry;
    return [visible(name), stateOf(entry), plugin?.type ?? '-', origin, visible(plugin?.command ?? '-')];
  });
  const heading = ['NAME', 'STATE', 'TYPE', 'ORIGIN', 'COMMAND'].map((title) => terminal.paint('bold', title));
  const hasInvalid = surveyed.some(({ fault }) => fault);
  const ok = !(options.strict && hasInvalid);
  terminal.report({ ok, plugins }, () => [
    ...alignRows([heading, ...rows]),
    hasInvalid && `For the causes: ${cli} plugin doctor`,
  ]);
  return ok ? 0 : 1;
}
