import { isDeepStrictEqual } from 'node:util';
import { readEnvFile } from '../base/config/env-file.ts';
import type { LiveSettings } from '../base/config/live-settings.ts';
import type { SettingsContext } from '../core/snapshot.ts';
import { trackPluginChanges } from '../features/plugins/pending.ts';
import { START_ONLY_SETTINGS } from './settings/schema.ts';

/** Returns a function that names what has changed on disk since now, and holds only after a restart. */
export function trackPendingChanges(context: SettingsContext, settings: LiveSettings): () => string[] {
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
    const changed = START_ONLY_SETTINGS.filter((name) => !isDeepStrictEqual(now[name], startSettings[name]));
    return [...changed, ...changedVariables(), ...changedPlugins()];
  };
}
