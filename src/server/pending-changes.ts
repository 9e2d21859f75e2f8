import { isDeepStrictEqual } from 'node:util';
import type { SettingsContext } from '../base/config/context.ts';
import { readEnvFile } from '../base/config/env-file.ts';
import { valueAt } from '../base/config/json-object.ts';
import { trackPluginChanges } from '../features/plugins/pending.ts';
import type { ServerSettings } from './settings/load.ts';
import { SETTINGS_LAYOUT } from './settings/schema.ts';

/** Returns a function that names what has changed on disk since now, and holds only after a restart. */
export function trackPendingChanges(context: SettingsContext, settings: ServerSettings): () => string[] {
  const { paths } = context;
  const changedPlugins = trackPluginChanges(context, settings);
  const startSettings = settings.current.settings;
  const startEnv = readEnvFile(paths.envFile);

  function changedVariables(): string[] {
    try {
      const env = readEnvFile(paths.envFile);
      const names = Object.keys({ ...startEnv, ...env }).filter((name) => startEnv[name] !== env[name]);
      return names.map((name) => `${name} in .env`);
    } catch {
      return ['.env'];
    }
  }

  return () => {
    const now = settings.refresh().settings;
    const changed = SETTINGS_LAYOUT.startOnly.filter(
      (name) => !isDeepStrictEqual(valueAt(now, [name]), valueAt(startSettings, [name])),
    );
    return [...changed, ...changedVariables(), ...changedPlugins()];
  };
}
