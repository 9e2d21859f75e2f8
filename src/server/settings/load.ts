import type { SettingsContext } from '../../base/config/context.ts';
import { type JsonFile, openJsonFile } from '../../base/config/json-file.ts';
import { mergeLayers } from '../../base/config/layers.ts';
import { LiveSettings } from '../../base/config/live-settings.ts';
import { configuredFile } from '../../base/config/paths.ts';
import { WatchedFile } from '../../base/files/watched-file.ts';
import { compileLayers, type RuleLayer, type Snapshot } from '../../core/snapshot.ts';
import { PluginSet } from '../../features/plugins/plugin-set.ts';
import { namedTasks } from '../../features/tasks/named-tasks.ts';
import { SETTINGS_LAYOUT, type Settings, settingsSchema } from './schema.ts';

/** The server's settings, with the plugins in force. */
export type ServerSettings = LiveSettings<Snapshot<Settings> & { plugins: PluginSet }>;

/** It throws if the settings are invalid, or a chosen plugin is. */
export function openSettings(context: SettingsContext): ServerSettings {
  let plugins: PluginSet | undefined;
  const pluginsFor = (settings: Settings): PluginSet => {
    plugins ??= new PluginSet(context, settings);
    plugins.follow(settings);
    return plugins;
  };
  return new LiveSettings(context, {
    dialect: SETTINGS_LAYOUT,
    hasOtherChange: () => plugins?.look() ?? false,
    read(files) {
      const snapshot = buildSnapshot(context, files, (settings) => pluginsFor(settings).layers());
      const { settings } = snapshot;
      const chosen = pluginsFor(settings);
      settings.files = { ...chosen.fileAreas(), ...settings.files };
      return { ...snapshot, plugins: chosen };
    },
  });
}

/** `files` are the user's, lowest layer first. They choose the plugins, whose rules come after theirs. */
export function buildSnapshot(
  context: SettingsContext,
  files: readonly JsonFile[],
  pluginLayersFor: (settings: Settings) => RuleLayer[] = () => [],
): Snapshot<Settings> {
  const userLayers = files.map((file): RuleLayer => {
    const source = file.path === context.paths.settingsFile ? 'settings' : 'local';
    return { source, file, ...file.read(settingsSchema).exec };
  });
  const settings = mergeLayers(SETTINGS_LAYOUT, files, context.variables);
  const pluginLayers = pluginLayersFor(settings);
  const tlsKey = context.variables.AGENT_EXEC_TLS_KEY?.trim();
  return {
    settings,
    policy: compileLayers(context, settings, [...userLayers.reverse(), ...pluginLayers]),
    envBySource: new Map(pluginLayers.map(({ source, env = {} }) => [source, env])),
    tasks: namedTasks(settings.tasks),
    jobTimeoutMs: settings.jobs.timeoutMs,
    tlsKeyFile: tlsKey ? configuredFile(context.paths, tlsKey) : undefined,
  };
}

/** The user's files as they are now, for `buildSnapshot`: the way to the settings while a plugin may be broken. */
export function openUserFiles(context: SettingsContext): JsonFile[] {
  const local = new WatchedFile(context.paths.localSettingsFile);
  const files = [new WatchedFile(context.paths.settingsFile), ...('missing' in local.content ? [] : [local])];
  return files.map((file) => openUserFile(context, file));
}

export function openUserFile({ installation }: SettingsContext, file: WatchedFile): JsonFile {
  return openJsonFile(file, `run: ${installation.cli} setup`, SETTINGS_LAYOUT);
}
