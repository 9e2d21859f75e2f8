import { loadSettingsContext } from '../../base/config/context.ts';
import { visible } from '../../base/log/visible.ts';
import type { Published } from '../../features/kits/scaffold/publish.ts';
import { isChosen } from '../../features/plugins/discovery.ts';
import type { CliContext } from '../context.ts';
import { waitsForRestart } from '../plugins/choose-plugin.ts';
import { readPluginChoice } from './neighbours.ts';

export interface NewPlugin extends Published {
  name: string;
  settings: object;
  /** Printed in place of settings that are too long to read. */
  summary?: string[] | undefined;
}

interface NextSteps {
  needsRestart: boolean;
  /** The plugins that the settings keep from loading. */
  needsEnabling: string[];
}

export function describeNewPlugin({ terminal }: CliContext, plugin: NewPlugin): string[] {
  const { name, folder, previous, settings, summary } = plugin;
  return [
    `${terminal.paint('green', previous ? 'Replaced' : 'Created')} ${name}: ${visible(folder)}`,
    ...(summary ?? JSON.stringify(settings, null, 2).split('\n')).map(visible),
    ...(previous ? [`The old plugin is kept in ${visible(previous)}`] : []),
  ];
}

export async function findNextSteps({ shell }: CliContext, names: readonly string[]): Promise<NextSteps> {
  if (names.length === 0) return { needsRestart: false, needsEnabling: [] };
  const context = loadSettingsContext(shell);
  const needsRestart = await waitsForRestart(context, ...names);
  const choice = readPluginChoice(context);
  const isOff = (name: string): boolean => !isChosen({ name, origin: 'user', folder: '' }, choice);
  return { needsRestart, needsEnabling: names.filter(isOff) };
}

export function describeNextSteps({ cli }: CliContext, { needsRestart, needsEnabling }: NextSteps): string[] {
  return [
    ...needsEnabling.map((name) => `The settings keep ${name} off. To turn it on: ${cli} plugin enable --name ${name}`),
    ...(needsRestart ? [`The server loads this plugin when it starts. Run: ${cli} restart`] : []),
  ];
}
