import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync } from 'node:fs';
import { editEnvFile } from '../../base/config/env-file.ts';
import type { ConfigPaths } from '../../base/config/paths.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { withLock } from '../../base/files/lock.ts';
import { SCHEMA_FILE, writeSettingsSchema } from './json-schema.ts';

const FIRST_SETTINGS = {
  $schema: `./${SCHEMA_FILE}`,
  exec: { allow: ['aexec --version'], deny: [] },
};

export function generateApiKey(): string {
  return randomBytes(32).toString('hex');
}

/** Creates what the config folder lacks, and keeps what it has. Resolves to the paths that it wrote. */
export async function setUpConfigFolder(paths: ConfigPaths, apiKey = generateApiKey()): Promise<string[]> {
  const written: string[] = [];
  mkdirSync(paths.folder, { recursive: true, mode: 0o700 });
  if (paths.folder !== paths.home) chmodSync(paths.folder, 0o700);
  if (mkdirSync(paths.pluginsFolder, { recursive: true, mode: 0o700 })) written.push(paths.pluginsFolder);

  const added = await editEnvFile(paths.envFile, (present) => ({
    ...(present.API_KEY?.trim() ? {} : { API_KEY: apiKey }),
    ...('AGENT_EXEC_ENABLED' in present ? {} : { AGENT_EXEC_ENABLED: 'true' }),
  }));
  if (added.length) written.push(paths.envFile);
  chmodSync(paths.envFile, 0o600);

  await withLock(paths.settingsFile, () => {
    if (existsSync(paths.settingsFile)) return;
    writeAtomically(paths.settingsFile, `${JSON.stringify(FIRST_SETTINGS, null, 2)}\n`);
    written.push(paths.settingsFile);
  });
  const schemaFile = writeSettingsSchema(paths);
  return schemaFile ? [...written, schemaFile] : written;
}
