import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { loadSettingsContext } from '../../base/config/context.ts';
import { readServerOptions } from '../../base/config/server-options.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { visible } from '../../base/log/visible.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { checkCertificate } from '../lifecycle/check-certificate.ts';
import { findServer, haltServer } from '../lifecycle/halt.ts';
import { addressFlags, launchServer } from '../lifecycle/launch.ts';
import { tlsAfter } from '../lifecycle/tls-flags.ts';
import type { OptionsOf } from '../spec-types.ts';
import { proxiesWithLogin } from './carried-variables.ts';
import type { SERVICE_INSTALL } from './commands.ts';
import { probePort } from './probe-port.ts';
import { Service } from './service.ts';
import { renderService, serviceEnvironment } from './service-file.ts';

export async function run(context: CliContext, options: OptionsOf<typeof SERVICE_INSTALL>): Promise<undefined> {
  const { terminal, cli } = context;
  const service = new Service(context, options.kind);
  const asked = addressFlags(options);

  // Whatever would keep the service from starting is found while a running server still serves.
  const settingsContext = loadSettingsContext(serviceEnvironment(context));
  const usual = readServerOptions(settingsContext);
  const snapshot = openSettings(settingsContext).current;
  const running = await findServer(context);
  const flags = {
    host: asked.host ?? (running?.host === usual.host ? undefined : running?.host),
    port: asked.port ?? (running?.port === usual.port ? undefined : running?.port),
    tls: tlsAfter(running, asked.tls) ?? Service.installed(context)?.addressFlags().tls,
  };
  const { host, port, tls } = readServerOptions(settingsContext, flags);
  if (host !== running?.host || port !== running.port) await probePort(host, port === running?.port ? 0 : port, cli);
  const startFolder = running && existsSync(running.startFolder) ? running.startFolder : process.cwd();
  await checkCertificate(settingsContext, tls, snapshot, startFolder);
  register(context, service, renderService(context, service, flags, startFolder));
  for (const name of proxiesWithLogin(context.shell).filter((name) => !settingsContext.variables[name])) {
    terminal.warn(`${name} holds a login, so it stays out of the service file. Put it in ${context.paths.envFile}`);
  }

  if (running) await haltServer(context, running);
  await launchServer(context, {}, { startFolder }, (status) => {
    const { kind, afterInstallHint } = service.manager;
    terminal.report({ ok: true, kind, file: service.file, running: true, ...status }, () => [
      `Installed ${visible(service.file)}`,
      running && `The service took over from the running server (pid ${running.pid}).`,
      `agent-exec is running at ${terminal.paint('bold', status.url)} (pid ${status.pid}), and starts when you log in.`,
      `Commands run in ${visible(status.startFolder)}`,
      afterInstallHint,
    ]);
  });
}

/** Writes and enables the service, or leaves things as they were. */
function register({ cli }: CliContext, service: Service, text: string): void {
  const { file } = service;
  const otherwise = `Nothing was changed. To run without a service: ${cli} start`;
  service.perform('reach', otherwise);
  const earlier = existsSync(file) ? readFileSync(file) : undefined;
  mkdirSync(dirname(file), { recursive: true });
  writeAtomically(file, text, 0o644);
  try {
    service.perform('enable', otherwise);
  } catch (error) {
    if (earlier) writeAtomically(file, earlier, 0o644);
    else rmSync(file);
    throw error;
  }
}
