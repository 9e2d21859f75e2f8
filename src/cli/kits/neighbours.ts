// How a new plugin would stand among the settings and plugins that are there.
import { basename } from 'node:path';
import type { SettingsContext } from '../../base/config/context.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { findPlugins, isChosen, type PluginChoice, type PluginEntry } from '../../features/plugins/discovery.ts';
import { readPlugin } from '../../features/plugins/manifest.ts';
import { buildSnapshot, openUserFiles } from '../../server/settings/load.ts';

/** Missing or invalid settings are for `start` to report, and count as the defaults here. */
export function readPluginChoice(context: SettingsContext): PluginChoice {
  try {
    return buildSnapshot(context, openUserFiles(context)).settings.plugins;
  } catch (error) {
    if (error instanceof OperatorError) return { mode: 'auto', enabled: [], disabled: [] };
    throw error;
  }
}

/** A second plugin with code for one program would stop the server's next start. */
export function refuseRival(context: SettingsContext, name: string, command: string): void {
  const choice = readPluginChoice(context);
  const others = findPlugins(context).filter((entry) => entry.name !== name && isChosen(entry, choice));
  const rival = others.find((entry) => hookedProgram(entry, context) === basename(command));
  if (!rival) return;
  throw new OperatorError(
    `The plugin "${rival.name}" has code for ${command}, and only one may. Disable it, or use --type skill.`,
  );
}

function hookedProgram(entry: PluginEntry, { installation }: SettingsContext): string | undefined {
  try {
    const { type, command = '' } = readPlugin(entry, installation.cli);
    return type === 'skill' ? undefined : basename(command);
  } catch (error) {
    if (error instanceof OperatorError) return undefined;
    throw error;
  }
}
