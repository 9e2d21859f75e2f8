import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { loadSettingsContext } from '../../base/config/context.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { KeyRequest } from '../../core/keys/key-file.ts';
import { type KeyWishes, keyRequestOf } from '../../features/keys/key-request.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';

export function requestKey({ shell, paths }: CliContext, name: string, flags: KeyWishes): KeyRequest {
  return keyRequestOf(name, flags, {
    labelOf: (field) => `--${field}`,
    areas: () => Object.keys(openSettings(loadSettingsContext(shell)).current.settings.files),
    settingsFile: paths.settingsFile,
  });
}

export function requireConfigFolder({ paths, cli }: CliContext): void {
  const folder = dirname(paths.keysFile);
  if (!existsSync(folder)) throw new OperatorError(`There is no ${folder}. Run: ${cli} setup`);
}
