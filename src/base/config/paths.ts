import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

export type Environment = Readonly<Record<string, string | undefined>>;

export interface ConfigPaths {
  home: string;
  folder: string;
  backupsFolder: string;
  pluginsFolder: string;
  envFile: string;
  settingsFile: string;
  localSettingsFile: string;
  logFile: string;
  pidFile: string;
  /** Tells the process in the pid file from a later one that got the same number. */
  identityFile: string;
  runningFile: string;
  controlSocket: string;
  keysFile: string;
  keyUseFile: string;
  consoleSessionsFile: string;
  /** The certificate that the server makes, and its key. */
  tlsCertFile: string;
  tlsKeyFile: string;
  databaseFile: string;
  jobsFolder: string;
  artifactsFolder: string;
  workspacesFolder: string;
  /** What has been put into the operator's folders for the commands that run there. */
  guardsFile: string;
}

export function configPaths(env: Environment): ConfigPaths {
  const home = env.HOME || homedir();
  const folder = resolve(expandHome(env.AGENT_EXEC_CONFIG_DIR || '~/.to-agent/agent-exec', home));
  return {
    home,
    folder,
    backupsFolder: join(home, '.to-agent', 'backups', 'agent-exec'),
    pluginsFolder: join(folder, 'plugins'),
    envFile: join(folder, '.env'),
    settingsFile: join(folder, 'settings.json'),
    localSettingsFile: join(folder, 'settings', 'local', 'settings.json'),
    logFile: join(folder, 'agent-exec.log'),
    pidFile: join(folder, 'agent-exec.pid'),
    identityFile: join(folder, 'agent-exec.identity'),
    runningFile: join(folder, 'agent-exec.running.json'),
    controlSocket: join(folder, 'control.sock'),
    keysFile: join(folder, 'keys.json'),
    keyUseFile: join(folder, 'keys.used.json'),
    consoleSessionsFile: join(folder, 'agent-exec.sessions.json'),
    tlsCertFile: join(folder, 'agent-exec.tls.crt'),
    tlsKeyFile: join(folder, 'agent-exec.tls.key'),
    databaseFile: join(folder, 'agent-exec.db'),
    jobsFolder: join(folder, 'jobs'),
    artifactsFolder: join(folder, 'agent-exec.artifacts'),
    workspacesFolder: join(folder, 'workspaces'),
    guardsFile: join(folder, 'agent-exec.guards'),
  };
}

/** A file named in the settings: `~` expands, and a relative path starts at the config folder. */
export function configuredFile(paths: ConfigPaths, file: string): string {
  return resolve(paths.folder, expandHome(file, paths.home));
}

export function expandHome(path: string, home: string): string {
  return path === '~' || path.startsWith('~/') ? home + path.slice(1) : path;
}
