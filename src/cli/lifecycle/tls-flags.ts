import { resolve } from 'node:path';
import { shellQuote } from '../../base/config/installation.ts';
import type { Tls } from '../../base/config/tls-options.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { SharedOptions } from '../spec-types.ts';
import type { ADDRESS_OPTIONS } from './commands.ts';

/** The paths are made absolute, since a restart or a service may run in another folder. */
export function tlsFlag({ tls, tlsCert, tlsKey }: SharedOptions<typeof ADDRESS_OPTIONS>): Tls | undefined {
  if (tlsCert === undefined && tlsKey === undefined) return tls;
  if (!tlsCert || !tlsKey) throw new OperatorError('--tls-cert and --tls-key each need a file. Give both.');
  if (tls === false) throw new OperatorError('--no-tls serves no certificate. Drop it, or --tls-cert and --tls-key.');
  return { certFile: resolve(tlsCert), keyFile: resolve(tlsKey) };
}

/** The flags that make this choice. */
export function tlsArguments(tls: Tls | undefined): string[] {
  if (tls === undefined) return [];
  if (typeof tls === 'boolean') return [tls ? '--tls' : '--no-tls'];
  return [`--tls-cert=${tls.certFile}`, `--tls-key=${tls.keyFile}`];
}

/** The lines of `.env` that make it. */
export function tlsLines(tls: Tls): string[] {
  if (typeof tls === 'boolean') return [`AGENT_EXEC_TLS=${tls}`];
  return [`AGENT_EXEC_TLS_CERT=${shellQuote(tls.certFile)}`, `AGENT_EXEC_TLS_KEY=${shellQuote(tls.keyFile)}`];
}

/** `--tls` alone is content with any certificate. */
export function meetsFlag(tls: Tls | undefined, flag: Tls | undefined): boolean {
  if (typeof flag !== 'object') return flag === undefined || flag === Boolean(tls);
  return typeof tls === 'object' && tls.certFile === flag.certFile && tls.keyFile === flag.keyFile;
}

/** The flag for the server that takes over from `running`. */
export function tlsAfter(running: { keptTls?: Tls } | undefined, asked: Tls | undefined): Tls | undefined {
  const kept = running?.keptTls;
  return asked === undefined || (asked === true && kept) ? kept : asked;
}
