import { OperatorError } from '../errors/operator-error.ts';
import { withoutBrackets } from '../system/brackets.ts';
import type { SettingsContext } from './context.ts';
import { readPublicUrl } from './public-url.ts';
import { readTls, type Tls, tlsToKeep } from './tls-options.ts';

export const DEFAULT_PORT = 3333;
export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export interface AddressFlags {
  host?: string;
  port?: string | number;
  tls?: Tls;
}

export interface Address {
  host: string;
  port: number;
  /** A server of 0.3.0 does not tell. */
  tls?: Tls;
}

/** What the server reads once, at start, from its flags, `.env` and the shell. */
export interface ServerOptions extends Address {
  tls: Tls;
  /** What a restart passes on as its flag. */
  keptTls: Tls | undefined;
  /** Where callers reach the server, if not where it listens. It may have a path, and has no slash at its end. */
  publicUrl: string | undefined;
  apiKey: string;
  enabled: boolean;
  logLevel: LogLevel;
  corsOrigins: string[];
  allowQueryKey: boolean;
}

export function readServerOptions(context: SettingsContext, flags: AddressFlags = {}): ServerOptions {
  const { variables } = context;
  const isOn = (name: string): boolean => variables[name]?.trim().toLowerCase() === 'true';
  return {
    apiKey: readApiKey(context),
    enabled: isOn('AGENT_EXEC_ENABLED'),
    ...readAddress(context, flags),
    keptTls: tlsToKeep(context, flags.tls),
    publicUrl: readPublicUrl(variables),
    // Other programs read LOG_LEVEL too, so a value that means nothing here is no fault.
    logLevel: LOG_LEVELS.find((level) => level === variables.LOG_LEVEL?.trim().toLowerCase()) ?? 'info',
    corsOrigins: splitOrigins(variables.CORS_ORIGIN ?? ''),
    allowQueryKey: isOn('AGENT_EXEC_ALLOW_QUERY_API_KEY'),
  };
}

export function readAddress(context: SettingsContext, flags: AddressFlags = {}): Required<Address> {
  const { variables } = context;
  return {
    host: withoutBrackets((flags.host || variables.HOST || '127.0.0.1').trim()),
    port: parsePort(flags.port ?? (variables.PORT || DEFAULT_PORT), flags.port === undefined ? 'PORT' : '--port'),
    tls: readTls(context, flags.tls),
  };
}

export function splitOrigins(list: string): string[] {
  return list.split(/[\s,]+/).flatMap((origin) => origin.replace(/\/$/, '') || []);
}

export function readApiKey({ variables, paths, installation }: SettingsContext): string {
  const key = variables.API_KEY?.trim();
  if (!key) throw new OperatorError(`There is no API_KEY in ${paths.envFile}. Run: ${installation.cli} setup`);
  if (!isUsableKey(key)) {
    throw new OperatorError(
      `API_KEY holds a space, a quote or a character outside ASCII. Mend it in ${paths.envFile}.`,
    );
  }
  return key;
}

/** Whether a key survives a header, a `.env` line and a JSON string unchanged. */
export function isUsableKey(key: string): boolean {
  return /^[!-~]+$/.test(key) && !/["'\\]/.test(key);
}

export function parsePort(value: string | number, name: string): number {
  if (/^\s*\d{1,5}\s*$/.test(String(value)) && Number(value) <= 65535) return Number(value);
  throw new OperatorError(`${name} is ${JSON.stringify(value)}, which is not a port. Give a number from 1 to 65535.`);
}
