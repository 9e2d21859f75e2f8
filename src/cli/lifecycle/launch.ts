import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { loadSettingsContext } from '../../base/config/context.ts';
import { type AddressFlags, DEFAULT_PORT, readAddress, readServerOptions } from '../../base/config/server-options.ts';
import { readTls, type Tls } from '../../base/config/tls-options.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { foldWarnings } from '../../base/log/fold-warnings.ts';
import { MARK_VARIABLE, NO_RUN } from '../../core/process/run-mark.ts';
import { isLoopback, type ServerStatus } from '../../doors/control/status.ts';
import type { CliContext } from '../context.ts';
import { awaitAddress } from '../service/await-address.ts';
import { SERVICE_VARIABLE } from '../service/manager.ts';
import { Service } from '../service/service.ts';
import { checkServiceCanStart, howToMove, isAt, recordFailedStart, startService } from '../service/start-service.ts';
import type { SharedOptions } from '../spec-types.ts';
import type { ADDRESS_OPTIONS, START_OPTIONS } from './commands.ts';
import { tlsFlag, tlsLines } from './tls-flags.ts';

/** What the background server is told over its channel, since no key may be in its argv or environment. */
export interface DaemonOrder {
  flags: AddressFlags;
  shellKey: string | undefined;
}

export type DaemonAnswer = { status: ServerStatus } | { error: string };

export function addressFlags(options: SharedOptions<typeof ADDRESS_OPTIONS>): AddressFlags {
  const { host, port, public: isPublic } = options;
  if (isPublic && host) throw new OperatorError('--public and --host both choose the address. Give one of them.');
  return { host: isPublic ? '0.0.0.0' : host, port, tls: tlsFlag(options) };
}

/**
 * Starts a server in `startFolder`. In the foreground, this resolves only once it has stopped. In the background an
 * installed service is started instead, at its own address and in its own folder, so that no server leaves it unseen.
 */
export async function launchServer(
  context: CliContext,
  flags: AddressFlags,
  { startFolder, foreground }: { startFolder: string; foreground?: boolean | undefined },
  onReady: (status: ServerStatus) => void,
): Promise<void> {
  const ready = (status: ServerStatus): void => {
    warnAbout(context, status);
    onReady(status);
  };
  const { terminal, shell, cli } = context;
  const isService = foreground && Boolean(shell[SERVICE_VARIABLE]);
  const service = isService ? undefined : Service.installed(context);
  if (!foreground) {
    const status = await (service ? startService(context, service) : startInBackground(context, flags, startFolder));
    if (service && !isAt(status, flags))
      terminal.warn(`The service listens at ${status.url}. ${howToMove(context, flags)}`);
    // In the foreground the log shows them.
    for (const warning of foldWarnings(status.envWarnings ?? [], `${cli} doctor --all`)) terminal.warn(warning);
    return ready(status);
  }
  if (service) terminal.warn(`This server runs outside the installed service. To go back to that: ${cli} restart`);
  const { serveUntilSignal } = await import('./serve.ts');
  try {
    if (isService) await awaitAddress(context, flags);
    await serveUntilSignal({ shell, flags, startFolder, echo: (line) => terminal.note(line) }, ready);
  } catch (error) {
    if (isService) recordFailedStart(context, error);
    throw error;
  }
}

/** Throws if a service is installed and cannot start as asked. It stops nothing. */
export function checkService(context: CliContext, options: SharedOptions<typeof START_OPTIONS>): void {
  const service = options.foreground ? undefined : Service.installed(context);
  if (service) checkServiceCanStart(context, service, addressFlags(options));
}

export function reportStarted(context: CliContext, status: ServerStatus): void {
  const { terminal, cli } = context;
  terminal.report({ ok: true, running: true, ...status }, () => [
    `agent-exec is running at ${terminal.paint('bold', status.url)} (pid ${status.pid}).`,
    howToKeepAddress(context, status),
    `Next: ${cli} share`,
  ]);
}

function howToKeepAddress(context: CliContext, { host, port, tls, keptTls }: ServerStatus): string | undefined {
  if (Service.installed(context)) return undefined;
  const settingsContext = loadSettingsContext(context.shell);
  // PORT is not parsed here: a start with --port works even if it is no number.
  const usualHost = readAddress(settingsContext, { port, tls: false }).host;
  const usualPort = Number(settingsContext.variables.PORT || DEFAULT_PORT);
  const isTlsUnsaved = keptTls !== undefined && !isSavedTls(context, tls);
  const lines = [
    host !== usualHost && `HOST=${host}`,
    port !== usualPort && usualPort !== 0 && `PORT=${port}`,
    ...(isTlsUnsaved ? tlsLines(keptTls) : []),
  ].filter(Boolean);
  if (lines.length === 0) return undefined;
  return `This address lasts until the server stops. To keep it, set ${lines.join(' and ')} in ${context.paths.envFile}`;
}

function isSavedTls({ shell }: CliContext, tls: Tls | undefined): boolean {
  try {
    return isDeepStrictEqual(
      tls,
      readTls(loadSettingsContext({ HOME: shell.HOME, AGENT_EXEC_CONFIG_DIR: shell.AGENT_EXEC_CONFIG_DIR })),
    );
  } catch {
    // A start with flags works even if these lines are wrong.
    return false;
  }
}

function warnAbout({ terminal, paths, cli }: CliContext, { host, tls, enabled }: ServerStatus): void {
  if (!isLoopback(host) && !tls) {
    terminal.warn(
      `Other machines can reach ${host}, and the key travels as plain HTTP. Set ip.allow, and unless the network is trusted or a TLS proxy is in front, add --tls.`,
    );
  }
  if (!enabled) terminal.warn(`It is disabled. Set AGENT_EXEC_ENABLED=true in ${paths.envFile}, then: ${cli} restart`);
}

function startInBackground(context: CliContext, flags: AddressFlags, cwd: string): Promise<ServerStatus> {
  const { shell, paths, installation } = context;
  const { apiKey } = readServerOptions(loadSettingsContext(shell), flags);
  const { API_KEY: shellKey, AGENT_EXEC_API_KEY, ...rest } = shell;
  const env = Object.fromEntries(
    Object.entries(rest).filter(([, value]) => value !== apiKey && !(apiKey.length >= 8 && value?.includes(apiKey))),
  );
  const log = openSync(paths.logFile, 'a', 0o600);
  const daemon = spawn(process.execPath, [installation.bin, '--daemon'], {
    cwd,
    // The folder may have been given as a relative path.
    env: { ...env, AGENT_EXEC_CONFIG_DIR: paths.folder, [MARK_VARIABLE]: NO_RUN },
    detached: true,
    stdio: ['ignore', log, log, 'ipc'],
  });
  closeSync(log);
  return new Promise((resolve, reject) => {
    daemon.on('error', reject);
    daemon.once('disconnect', () => reject(new OperatorError(`The server ended as it started. See ${paths.logFile}`)));
    daemon.once('message', (answer: DaemonAnswer) => {
      if ('error' in answer) reject(new OperatorError(answer.error));
      else resolve(answer.status);
      daemon.unref();
      if (daemon.connected) daemon.disconnect();
    });
    daemon.send({ flags, shellKey } satisfies DaemonOrder);
  });
}
