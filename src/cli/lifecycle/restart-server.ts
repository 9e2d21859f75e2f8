import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { loadSettingsContext } from '../../base/config/context.ts';
import { readServerOptions } from '../../base/config/server-options.ts';
import type { ServerStatus } from '../../doors/control/status.ts';
import { tryLoading } from '../../features/plugins/trial.ts';
import { listenOnPort } from '../../server/listen.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import { checkCertificate } from './check-certificate.ts';
import type { RESTART } from './commands.ts';
import { findServer, freePort, haltServer } from './halt.ts';
import { addressFlags, checkService, launchServer } from './launch.ts';
import { tlsAfter } from './tls-flags.ts';

export async function restartServer(
  context: CliContext,
  options: OptionsOf<typeof RESTART>,
  onReady: (status: ServerStatus) => void,
): Promise<void> {
  checkService(context, options);
  const running = await findServer(context);
  const asked = addressFlags(options);
  const flags = {
    host: asked.host ?? running?.host,
    port: asked.port ?? running?.port,
    tls: tlsAfter(running, asked.tls),
  };

  // Whatever would keep the new server from starting is found while the old one still serves.
  const settingsContext = loadSettingsContext(context.shell);
  const { host, port, tls } = readServerOptions(settingsContext, flags);
  const snapshot = openSettings(settingsContext).current;
  const startFolder = running && existsSync(running.startFolder) ? running.startFolder : process.cwd();
  await checkCertificate(settingsContext, tls, snapshot, startFolder);
  if (running) for (const plugin of snapshot.plugins.loaded) await tryLoading(settingsContext, plugin, startFolder);
  const willFreePort = options.force && options.port !== undefined;
  if (running && !willFreePort) await checkAddress(host, port === running.port ? 0 : port, context.cli);

  if (running) await haltServer(context, running, options.force);
  if (willFreePort) await freePort(context, port);
  await launchServer(context, flags, { startFolder, foreground: options.foreground }, onReady);
}

async function checkAddress(host: string, port: number, cli: string): Promise<void> {
  const trial = createServer();
  await listenOnPort(trial, host, port, cli);
  await new Promise((resolve) => trial.close(resolve));
}
