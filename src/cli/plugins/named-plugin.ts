import type { SettingsContext } from '../../base/config/context.ts';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { checkPluginName } from '../../features/plugins/plugin-name.ts';
import type { SharedOptions } from '../spec-types.ts';
import type { PLUGIN_NAME } from './commands.ts';
import { type SurveyedPlugin, surveyPlugins } from './survey.ts';

/** The name is only looked up, so even a folder with a bad name can be disabled or removed. */
export function namedPlugin(
  context: SettingsContext,
  options: SharedOptions<[typeof PLUGIN_NAME]>,
  [argument]: [string?],
): SurveyedPlugin {
  const list = `${context.installation.cli} plugin list`;
  const name = options.name ?? argument;
  if (name === undefined) throw new OperatorError(`Name the plugin. To see them all: ${list}`);
  if (argument !== undefined && argument !== name) {
    throw new OperatorError(`Two plugins are named, "${name}" and "${argument}". Give one.`);
  }
  const { plugins } = surveyPlugins(context);
  const found = plugins.find((plugin) => plugin.name === name);
  if (found) return found;
  const meant = closest(
    name,
    plugins.map((plugin) => plugin.name),
  );
  if (!meant) checkPluginName(name);
  throw new OperatorError(
    `There is no plugin "${name}". ${meant ? `Did you mean "${meant}"?` : `To see them all: ${list}`}`,
  );
}
