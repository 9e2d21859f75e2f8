import { existsSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { messageOf } from '../base/errors/causes.ts';
import { OperatorError } from '../base/errors/operator-error.ts';
import { withLock } from '../base/files/lock.ts';
import { listenOnSocket } from '../base/files/short-socket-path.ts';
import { foldWarnings } from '../base/log/fold-warnings.ts';
import type { Logger } from '../base/log/logger.ts';
import { lazyConsole } from '../doors/console/mount.ts';
import { createControlApp } from '../doors/control/app.ts';
import { livingServer, removePidFiles, writePidFiles } from '../doors/control/pid-file.ts';
import { httpUrl, type ServerStatus } from '../doors/control/status.ts';
import { createApp } from '../doors/http/app.ts';
import { createWebServer } from '../doors/http/web-server.ts';
import { briefOf } from '../features/fleet/brief.ts';
import { assemble, type ServerParts, type ServerSetup } from './assemble.ts';
import { keepHouse } from './housekeeping.ts';
import { listenOnPort } from './listen.ts';
import { trackPendingChanges } from './pending-changes.ts';
import { findEnvWarnings } from './settings/env-warnings.ts';

interface RunningServer {
  logger: Logger;
  status(): ServerStatus;
  /** Stops accepting, stops the synchronous commands, and resolves when nothing is left. */
  stop(): Promise<void>;
}

/** How long the last replies get to leave, once their commands are stopped. */
const FAREWELL_MS = 1000;

export function startServer(setup: ServerSetup): Promise<RunningServer> {
  const { paths, installation } = setup.context;
  // Two starts at once must not both find the folder free.
  return withLock(paths.pidFile, async () => {
    const other = livingServer(paths);
    if (other) {
      const where = `${httpUrl(other.host, other.port, other.tls)} (pid ${other.pid})`;
      throw new OperatorError(`agent-exec already runs at ${where}. To start afresh: ${installation.cli} restart`);
    }
    return serve(setup, await assemble(setup));
  }).catch((error: unknown) => {
    // A plugin's timer or socket would keep alive a command that has reported this failure.
    setTimeout(() => process.exitCode && process.exit(), FAREWELL_MS).unref();
    throw error;
  });
}

async function serve({ context, options, startFolder }: ServerSetup, parts: ServerParts): Promise<RunningServer> {
  const { paths, installation } = context;
  const { settings, logger, gate, jobs, keyring } = parts;
  const { host, tls, keptTls, publicUrl } = options;
  const startedAt = performance.now();
  const pendingChanges = trackPendingChanges(context, settings);
  const envWarnings = findEnvWarnings(paths.envFile, settings.current);
  for (const warning of foldWarnings(envWarnings, `${context.installation.cli} doctor --all`)) logger.warn(warning);
  // No other server lives, and one that stops in good order removes this file.
  const crashNoticedAt = existsSync(paths.identityFile) ? new Date() : undefined;

  await jobs.recover();
  const browserConsole = lazyConsole({ ...parts, context, startFolder, status });
  const web = createWebServer(createApp(parts, browserConsole.web), parts.certificate.createServer);
  const port = await listenOnPort(web, host, options.port, installation.cli);
  web.on('error', (error) => logger.error(`The listener failed: ${error.message}`));

  function status(): ServerStatus {
    const { fault } = settings.refresh();
    keyring.refresh();
    return {
      version: installation.version,
      pid: process.pid,
      host,
      port,
      url: httpUrl(host, port, tls),
      tls,
      keptTls,
      publicUrl,
      certificate: parts.certificate.report?.(),
      pin: parts.certificate.pin,
      startFolder,
      searchPath: context.variables.PATH,
      uptimeMs: Math.round(performance.now() - startedAt),
      launcher: parts.launcher.name,
      enabled: options.enabled,
      apiKeyId: keyring.main.keyId,
      runningCommands: gate.running.size,
      jobs: jobs.counts(),
      fleet: briefOf(parts.fleet),
      auditFault: parts.audit.fault ?? null,
      keysFault: keyring.fault ?? null,
      settingsFault: fault ? { ...fault.fault, message: fault.message } : null,
      needsRestart: pendingChanges(),
      envWarnings,
    };
  }

  // The operator's upload may come from a slow pipe.
  const control = createServer({ requestTimeout: 0 }, createControlApp(parts, status, browserConsole.control));
  try {
    await listenOnSocket(control, paths.controlSocket);
    writePidFiles(paths, { host, port, tls, keptTls, startFolder });
  } catch (error) {
    web.close();
    control.close();
    throw error;
  }
  // Only now, since a server that fails to start must launch nothing.
  if (options.enabled) {
    if (jobs.running.some((job) => job.isSandboxed)) void parts.confiner.resume();
    parts.tasks.open();
    jobs.open();
    await parts.fleet.open(async (member) => (await import('../doors/link/door.ts')).openLinkDoor(parts, member));
  }
  parts.notifications.open();
  parts.results.open();
  parts.artifacts.open();
  parts.confiner.sweep().catch((error) => logger.error(messageOf(error)));
  const cleanUp =
    crashNoticedAt &&
    import('./crash-cleanup.ts')
      .then(({ cleanUpAfterCrash }) => cleanUpAfterCrash(paths, parts, crashNoticedAt))
      .catch((error) => logger.error(`Cleaning up after a crash failed: ${messageOf(error)}`));
  const stopHousekeeping = keepHouse(paths, parts);
  logger.info(`agent-exec v${installation.version} listens on ${httpUrl(host, port, tls)} (pid ${process.pid}).`);

  async function stop(): Promise<void> {
    const closed = [web, control].map((server) => new Promise((resolve) => server.close(resolve)));
    // Before the gate and the fleet, whose closing a copy would take for its own failure.
    parts.artifacts.close();
    await Promise.all([gate.close(), cleanUp]);
    await parts.fleet.close();
    await parts.tasks.close();
    await jobs.close();
    parts.results.close();
    await parts.confiner.close();
    await parts.notifications.close();
    await hangUp([web, control], Promise.all(closed));
    await stopHousekeeping();
    keyring.use.save();
    parts.audit.flush();
    parts.database.checkpoint();
    removePidFiles(paths.pidFile, paths.identityFile);
    logger.info('Stopped.');
  }

  return { logger, status, stop };
}

async function hangUp(servers: readonly Server[], closed: Promise<unknown>): Promise<void> {
  const deadline = performance.now() + FAREWELL_MS;
  const sweeper = setInterval(() => {
    for (const server of servers) {
      if (performance.now() < deadline) server.closeIdleConnections();
      else server.closeAllConnections();
    }
  }, 10);
  await closed;
  clearInterval(sweeper);
}
