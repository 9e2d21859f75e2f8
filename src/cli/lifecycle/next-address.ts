import { loadSettingsContext } from '../../base/config/context.ts';
import { type Address, readAddress } from '../../base/config/server-options.ts';
import { httpUrl } from '../../doors/control/status.ts';
import type { CliContext } from '../context.ts';
import { Service } from '../service/service.ts';
import { serviceEnvironment } from '../service/service-file.ts';

/** Where `start` without flags makes the server listen. */
export function nextAddress(context: CliContext): Address {
  const service = Service.installed(context);
  const shell = service ? serviceEnvironment(context) : context.shell;
  return readAddress(loadSettingsContext(shell), service?.addressFlags());
}

/** For a command that prints the address of a server that is stopped, which may not be the one that it last had. */
export function stoppedServerNote(context: CliContext, { host, port, tls }: Address): string {
  const { cli, paths } = context;
  const address =
    port === 0 ? 'its port is not chosen yet' : `this is for its next start, at ${httpUrl(host, port, tls)}`;
  const howToKeep = Service.installed(context)
    ? `To keep another port, use: ${cli} service install --port <number>`
    : `A port from --port lasts only until the server stops: to keep one, set PORT in ${paths.envFile}`;
  return `The server is not running, so ${address}. Run: ${cli} start\n${howToKeep}`;
}
