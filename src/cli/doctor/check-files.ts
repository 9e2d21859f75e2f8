import { accessSync, closeSync, constants, existsSync, openSync, statfsSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { shellQuote } from '../../base/config/installation.ts';
import { configuredFile } from '../../base/config/paths.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { error, type Facts, type Finding, ok, orElse, warning } from './finding.ts';

export function checkModes({ paths, snapshot }: Facts): Finding[] {
  const { folder, envFile, settingsFile, localSettingsFile, pluginsFolder, logFile, workspacesFolder } = paths;
  const auditFile = snapshot ? [configuredFile(paths, snapshot.settings.audit.file)] : [];
  const files = [
    folder,
    envFile,
    settingsFile,
    localSettingsFile,
    pluginsFolder,
    logFile,
    workspacesFolder,
    paths.artifactsFolder,
    paths.tlsKeyFile,
    ...auditFile,
  ];
  return orElse(
    'Only you can read or change the config.',
    files
      .filter((file) => existsSync(file))
      .map((file) => checkMode(file, file === envFile || file === paths.tlsKeyFile)),
  );
}

function checkMode(file: string, holdsKey: boolean): Finding | undefined {
  const stat = statSync(file);
  if (!stat.isFile() && !stat.isDirectory()) return undefined;
  const user = process.getuid?.() ?? stat.uid;
  if (stat.uid !== user) {
    return error(`${file} belongs to another user.`, `Run this as that user, or: chown ${user} ${shellQuote(file)}`);
  }
  if (!(stat.mode & 0o077)) return undefined;
  const mode = `${file} has mode ${(stat.mode & 0o777).toString(8)}`;
  const mend = `chmod ${stat.isDirectory() ? 700 : 600} ${shellQuote(file)}`;
  if (stat.mode & 0o022) return error(`${mode}, which lets others change it.`, mend);
  return holdsKey
    ? error(`${mode}, which lets others read the key.`, mend)
    : warning(`${mode}, which lets others read it.`, mend);
}

export function checkAudit({ paths, snapshot }: Facts): Finding[] {
  if (!snapshot) return [];
  const { enabled, file: name } = snapshot.settings.audit;
  if (!enabled) return [warning('Nothing records what runs.', `Set audit.enabled to true in ${paths.settingsFile}`)];
  const file = configuredFile(paths, name);
  try {
    assertAppendable(file);
    return [ok(`${file} can be written.`)];
  } catch (cause) {
    const next = `Make it writable, or set audit.file in ${paths.settingsFile}`;
    return [error(`${file} cannot be written, so no command starts (${messageOf(cause)}).`, next)];
  }
}

/** It writes and creates nothing. */
function assertAppendable(file: string): void {
  if (existsSync(file)) {
    closeSync(openSync(file, constants.O_WRONLY | constants.O_APPEND | constants.O_NONBLOCK));
    if (!statSync(file).isFile()) return;
  }
  // Creating the file needs its folder, and so does rotating it.
  let folder = dirname(file);
  while (!existsSync(folder)) folder = dirname(folder);
  if (!statSync(folder).isDirectory()) throw new Error(`${folder} is not a folder`);
  accessSync(folder, constants.W_OK | constants.X_OK);
  const { blocks, bavail, bfree } = statfsSync(folder);
  if (blocks > 0 && (process.getuid?.() === 0 ? bfree : bavail) === 0) throw new Error('the disk is full');
}
