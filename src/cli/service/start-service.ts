import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { loadSettingsContext } from '../../base/config/context.ts';
import { shellQuote } from '../../base/config/installation.ts';
import { type Address, type AddressFlags, readServerOptions } from '../../base/config/server-options.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { appendLine } from '../../base/log/rotating-file.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { livingServer } from '../../doors/control/pid-file.ts';
import { httpUrl, type ServerStatus } from '../../doors/control/status.ts';
import type { CliContext } from '../context.ts';
import { explainFailure } from '../explain-failure.ts';
import { meetsFlag, tlsArguments } from '../lifecycle/tls-flags.ts';
import type { Service } from './service.ts';
import { serviceEnvironment } from './service-file.ts';

const PATIENCE_MS = 30_000;

/** Throws if the service cannot give what is asked. Call it before a running server is stopped. */
export function checkServiceCanStart(context: CliContext, service: Service, asked: AddressFlags): void {
  const { host, port, tls } = readServerOptions(
    loadSettingsContext(serviceEnvironment(context)),
    service.addressFlags(),
  );
  if (!isAt({ host, port, tls }, asked)) {
    throw new OperatorError(
      `The service is set to listen at ${httpUrl(host, port, tls)}. ${howToMove(context, asked)}`,
    );
  }
  service.perform('reach', withoutService(context));
}

export function isAt({ host, port, tls }: Address, asked: AddressFlags): boolean {
  return (asked.host ?? host) === host && Number(asked.port ?? port) === port && meetsFlag(tls, asked.tls);
}

export function howToMove(context: CliContext, flags: AddressFlags): string {
  return `To move it: ${installCommand(context, flags)}`;
}

export function installCommand({ cli }: CliContext, { host, port, tls }: AddressFlags): string {
  const command = [`${cli} service install`, host && `--host ${host}`, port && `--port ${port}`];
  return [...command.filter(Boolean), ...tlsArguments(tls).map(shellQuote)].join(' ');
}

/** Has the manager start the server, and resolves once that answers. */
export async function startService(context: CliContext, service: Service): Promise<ServerStatus> {
  const { paths, cli } = context;
  const other = livingServer(paths);
  if (other) throw new OperatorError(`agent-exec already runs (pid ${other.pid}). To start afresh: ${cli} restart`);
  const failure = failureFile(context);
  rmSync(failure, { force: true });
  service.perform('start', withoutService(context));
  for (const deadline = performance.now() + PATIENCE_MS; performance.now() < deadline; await sleep(50)) {
    const status = await fetchStatus(paths);
    if (status) return status;
    if (!existsSync(failure)) continue;
    const cause = readFileSync(failure, 'utf8');
    rmSync(failure, { force: true });
    throw new OperatorError(`The service could not start. ${cause}`);
  }
  throw new OperatorError(`The service has not answered. See: ${service.manager.statusCommand(service.name)}`);
}

/** A service has no terminal, so why it could not start goes to the log, and to the command that waits for it. */
export function recordFailedStart(context: CliContext, error: unknown): void {
  const cause = explainFailure(error, context.cli);
  try {
    appendLine(context.paths.logFile, `${new Date().toISOString()} error The service could not start. ${cause}`);
    writeAtomically(failureFile(context), cause);
  } catch {
    // The cause also goes to stderr, and this fault must not take its place there.
  }
}

function failureFile({ paths }: CliContext): string {
  return join(paths.folder, 'service.failure');
}

function withoutService({ cli }: CliContext): string {
  return `To do without the service: ${cli} service uninstall`;
}
