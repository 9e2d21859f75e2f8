import { readEnvFile } from './env-file.ts';
import { findInstallation, type Installation } from './installation.ts';
import { type ConfigPaths, configPaths, type Environment } from './paths.ts';

/** Where the settings are, and whose they are. */
export interface SettingsContext {
  paths: ConfigPaths;
  installation: Installation;
  /** `.env` over the shell. */
  variables: Environment;
}

export function loadSettingsContext(shell: Environment): SettingsContext {
  const paths = configPaths(shell);
  return { paths, installation: findInstallation(shell), variables: { ...shell, ...readEnvFile(paths.envFile) } };
}
