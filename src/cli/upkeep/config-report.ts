import { existsSync } from 'node:fs';
import { loadSettingsContext, type SettingsContext } from '../../base/config/context.ts';
import { isObject } from '../../base/config/json-object.ts';
import { type ConfigPaths, configuredFile } from '../../base/config/paths.ts';
import { readServerOptions } from '../../base/config/server-options.ts';
import { SettingsError } from '../../base/config/settings-error.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { digestOf, keyIdOf } from '../../core/keys/digest.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { fleetFolder } from '../../features/fleet/folders.ts';
import { openSettings } from '../../server/settings/load.ts';
import { SETTINGS_LAYOUT, type Settings } from '../../server/settings/schema.ts';
import type { CliContext } from '../context.ts';
import { summarizeNotifier, summarizeReach, summarizeTask } from './config-summaries.ts';
import { needsRestart } from './setting/layers.ts';

export interface ConfigValue {
  name: string;
  value: unknown;
  /** Whether a change holds from the next request. */
  live: boolean;
  overriddenBy?: string | undefined;
}

interface ConfigReport {
  folder: string;
  files: { name: string; path: string; exists: boolean }[];
  settings: ConfigValue[];
  faults: { message: string; file?: string; line?: number | undefined }[];
  /** Changes on disk that the running server has not taken up. */
  needsRestart: string[];
}

// Any other text may be a secret, such as a variable's value, so it is only counted.
const PUBLIC_TEXT = /^(?:exec\.(?:cwd|builtinDeny|env\.pass)|ip\..*|trustProxy|audit\.file|plugins\..*)$/;
const SHORTEST_KEY_PART = 8;

/** As much as can be read: a fault in one file does not hide the others. It holds no key. */
export async function reportConfig({ shell, paths }: CliContext): Promise<ConfigReport> {
  const faults: ConfigReport['faults'] = [];
  async function attempt<T>(read: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      faults.push({ ...(error instanceof SettingsError && error.fault), message: error.message });
      return undefined;
    }
  }
  const context = await attempt(() => loadSettingsContext(shell));
  const settings = context && (await attempt(() => openSettings(context).current.settings));
  const variables = context && (await attempt(() => startValues(context)));
  const status = await attempt(() => fetchStatus(paths));
  const report = {
    folder: paths.folder,
    files: listFiles(paths, settings),
    settings: [...(context && settings ? settingValues(context, settings) : []), ...(variables ?? [])],
    faults,
    needsRestart: status?.needsRestart ?? [],
  };
  const key = context?.variables.API_KEY?.trim() ?? '';
  return JSON.parse(JSON.stringify(report), (_, value) => (typeof value === 'string' ? hideKey(value, key) : value));
}

/** A syntax error quotes only the start of what it found, so the start of the key is hidden too. */
function hideKey(text: string, key: string): string {
  let hidden = text;
  for (let end = key.length; end >= SHORTEST_KEY_PART; end--) hidden = hidden.replaceAll(key.slice(0, end), '[key]');
  return hidden;
}

function listFiles(paths: ConfigPaths, settings: Settings | undefined): ConfigReport['files'] {
  const files = {
    env: paths.envFile,
    settings: paths.settingsFile,
    local: paths.localSettingsFile,
    plugins: paths.pluginsFolder,
    ...(settings?.audit.enabled && { audit: configuredFile(paths, settings.audit.file) }),
    ...(existsSync(fleetFolder(paths)) && { fleet: fleetFolder(paths) }),
    log: paths.logFile,
    pid: paths.pidFile,
    backups: paths.backupsFolder,
  };
  return Object.entries(files).map(([name, path]) => ({ name, path, exists: existsSync(path) }));
}

function settingValues({ variables }: SettingsContext, settings: Settings): ConfigValue[] {
  const overrides = Object.entries(SETTINGS_LAYOUT.overrides).filter(([variable]) => variables[variable]);
  const summaries: Record<string, [name: string, value: unknown][]> = {
    tasks: Object.entries(settings.tasks).map(([name, task]) => [`tasks.${name}`, summarizeTask(task)]),
    workspaces: Object.entries(settings.workspaces).map(([name, one]) => [
      `workspaces.${name}`,
      summarizeReach(name, one),
    ]),
    files: Object.entries(settings.files).map(([name, { path, write }]) => [
      `files.${name}`,
      `${path}; ${write ? 'read and write' : 'read-only'}`,
    ]),
    notifiers: Object.entries(settings.notifiers).map(([id, one]) => [`notifiers.${id}`, summarizeNotifier(one)]),
  };
  return Object.entries(settings).flatMap(([section, content]) => {
    const overriddenBy = overrides.find(([, setting]) => setting === section)?.[0];
    const live = !overriddenBy && !needsRestart([section]);
    return (summaries[section] ?? flatten(section, content)).map(([name, value]) => ({
      name,
      value,
      live,
      overriddenBy,
    }));
  });
}

function flatten(name: string, value: unknown): [name: string, value: unknown][] {
  if (isObject(value)) return Object.entries(value).flatMap(([key, inner]) => flatten(`${name}.${key}`, inner));
  if (PUBLIC_TEXT.test(name)) return [[name, value]];
  if (Array.isArray(value)) return [[name, `(${value.length} listed)`]];
  return [[name, typeof value === 'string' ? '(set)' : value]];
}

function startValues(context: SettingsContext): ConfigValue[] {
  const options = readServerOptions(context);
  const values = {
    API_KEY: `(set; id ${keyIdOf(digestOf(options.apiKey))})`,
    AGENT_EXEC_ENABLED: options.enabled,
    HOST: options.host,
    PORT: options.port,
    ...(options.tls && { AGENT_EXEC_TLS: true }),
    ...(typeof options.tls === 'object' && {
      AGENT_EXEC_TLS_CERT: options.tls.certFile,
      AGENT_EXEC_TLS_KEY: options.tls.keyFile,
    }),
    ...(options.publicUrl && { AGENT_EXEC_PUBLIC_URL: options.publicUrl }),
    LOG_LEVEL: options.logLevel,
    CORS_ORIGIN: options.corsOrigins,
    AGENT_EXEC_ALLOW_QUERY_API_KEY: options.allowQueryKey,
  };
  return Object.entries(values).map(([name, value]) => ({ name, value, live: false }));
}
