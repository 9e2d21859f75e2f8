import { OperatorError } from '../errors/operator-error.ts';
import type { SettingsContext } from './context.ts';
import { readEnvFile } from './env-file.ts';
import { configuredFile } from './paths.ts';

/** Absolute paths. */
export interface CertificateFiles {
  certFile: string;
  keyFile: string;
}

/** Plain HTTP, HTTPS with a certificate that the server makes, or HTTPS with the operator's files. */
export type Tls = boolean | CertificateFiles;

/** A flag wins over the variables. `--tls` alone still uses the files that they name. */
export function readTls({ variables, paths }: SettingsContext, flag?: Tls): Tls {
  if (flag !== undefined && flag !== true) return flag;
  const isOn = flag ?? readSwitch(variables.AGENT_EXEC_TLS);
  if (isOn === false) return false;
  const cert = variables.AGENT_EXEC_TLS_CERT?.trim();
  const key = variables.AGENT_EXEC_TLS_KEY?.trim();
  if (cert && key) return { certFile: configuredFile(paths, cert), keyFile: configuredFile(paths, key) };
  if (!cert && !key) return isOn ?? false;
  const [given, missing] = cert ? ['CERT', 'KEY'] : ['KEY', 'CERT'];
  throw new OperatorError(
    `AGENT_EXEC_TLS_${given} is set without AGENT_EXEC_TLS_${missing}. Set both or neither in ${paths.envFile}`,
  );
}

/** The choice that a restart must carry over, because `.env` does not hold it. */
export function tlsToKeep(context: SettingsContext, flag: Tls | undefined): Tls | undefined {
  if (typeof flag === 'object') return flag;
  const names = ['AGENT_EXEC_TLS', 'AGENT_EXEC_TLS_CERT', 'AGENT_EXEC_TLS_KEY'];
  const given = names.filter((name) => context.variables[name] && context.variables[name] !== 'false');
  // With nothing to override, --no-tls is not kept: it would undo a later AGENT_EXEC_TLS=true.
  if (given.length === 0) return flag || undefined;
  if (flag === false) return false;
  const saved = readEnvFile(context.paths.envFile);
  const isFromShell = given.some((name) => !(name in saved));
  return (isFromShell && readTls(context, flag)) || flag;
}

/** A slip is an error: read as false, it would send keys in the clear. */
function readSwitch(text = ''): boolean | undefined {
  const value = text.trim().toLowerCase();
  if (value === '') return undefined;
  if (value === 'true' || value === 'false') return value === 'true';
  throw new OperatorError('AGENT_EXEC_TLS is neither true nor false. Write AGENT_EXEC_TLS=true to serve HTTPS.');
}
