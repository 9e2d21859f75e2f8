import type { SettingsContext } from '../../base/config/context.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { findPlugins, isChosen, type PluginEntry } from '../../features/plugins/discovery.ts';
import { findFiles } from '../../features/plugins/files.ts';
import { checkCommandIsFree, type Plugin, readPlugin } from '../../features/plugins/manifest.ts';
import { PluginError } from '../../features/plugins/plugin-error.ts';
import { syntaxFault } from '../../features/plugins/syntax.ts';
import { buildSnapshot, openUserFiles } from '../../server/settings/load.ts';
import type { Settings } from '../../server/settings/schema.ts';

export interface SurveyedPlugin extends PluginEntry {
  /** Whether the next start would load it. */
  enabled: boolean;
  /** One of these two is set. */
  plugin?: Plugin;
  fault?: PluginError;
}

export interface Survey {
  plugins: SurveyedPlugin[];
  /** With the rules of the enabled plugins that are whole. */
  snapshot: Snapshot<Settings>;
}

/** Every plugin on disk, broken ones too. It runs no plugin code, and throws only if the user's settings are invalid. */
export function surveyPlugins(context: SettingsContext): Survey {
  const files = openUserFiles(context);
  const choice = buildSnapshot(context, files).settings.plugins;
  const active: Plugin[] = [];
  const plugins = findPlugins(context).map((entry): SurveyedPlugin => {
    const enabled = isChosen(entry, choice);
    try {
      const plugin = readPlugin(entry, context.installation.cli);
      buildSnapshot(context, [], () => [plugin.layer]);
      checkSyntax(plugin, context.installation.cli);
      if (enabled) checkCommandIsFree(plugin, active);
      if (enabled) active.push(plugin);
      return { ...entry, enabled, plugin };
    } catch (fault) {
      if (!(fault instanceof PluginError)) throw fault;
      return { ...entry, enabled, fault };
    }
  });
  return { plugins, snapshot: buildSnapshot(context, files, () => active.map(({ layer }) => layer)) };
}

function checkSyntax(plugin: Plugin, cli: string): void {
  const { code } = findFiles(plugin, cli);
  const fault = code && plugin.type !== 'skill' && syntaxFault(code);
  if (fault) throw new PluginError(plugin.name, fault, cli);
}
