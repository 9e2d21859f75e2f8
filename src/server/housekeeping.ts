import type { ConfigPaths } from '../base/config/paths.ts';
import { messageOf } from '../base/errors/causes.ts';
import { watchFolder } from '../base/files/watch-folder.ts';
import type { ServerParts } from './assemble.ts';

/** No request depends on any of this, so the first ones go ahead of it. */
const HEAD_START_MS = 100;

/** Watches the config files, and refreshes the schema that editors read. Returns the function that stops it. */
export function keepHouse(paths: ConfigPaths, { settings, keyring, logger }: ServerParts): () => Promise<void> {
  let watching: Promise<(() => Promise<void>) | undefined> | undefined;
  const warn = (what: string): ((error: unknown) => undefined) => {
    return (error) => void logger.warn(`${what}: ${messageOf(error)}`);
  };
  const timer = setTimeout(() => {
    const files = [paths.settingsFile, paths.localSettingsFile, paths.keysFile];
    const onError = warn('Watching the settings failed');
    watching = watchFolder(paths.folder, files, () => [settings.refresh(), keyring.refresh()], onError).catch(onError);
    import('./settings/json-schema.ts')
      .then(({ refreshSettingsSchema }) => refreshSettingsSchema(paths))
      .catch(warn("The settings' JSON Schema was not refreshed"));
  }, HEAD_START_MS);

  return async () => {
    clearTimeout(timer);
    await (await watching)?.();
  };
}
