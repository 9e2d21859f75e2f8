import { type AddressFlags, parsePort } from '../../base/config/server-options.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { CliContext } from '../context.ts';
import { tlsArguments } from '../lifecycle/tls-flags.ts';
import { carriedVariables } from './carried-variables.ts';
import { AFTER_STOP_FLAG, SERVICE_VARIABLE, type ServicePlan } from './manager.ts';
import type { Service } from './service.ts';

/** All that the service gets from this shell. The rest, the key above all, it reads from `.env`. */
export function serviceEnvironment({ shell, paths }: CliContext): Record<string, string> {
  return {
    PATH: shell.PATH || '/usr/local/bin:/usr/bin:/bin',
    HOME: paths.home,
    ...carriedVariables(shell),
    AGENT_EXEC_CONFIG_DIR: paths.folder,
    [SERVICE_VARIABLE]: 'true',
  };
}

export function renderService(
  context: CliContext,
  { name, manager }: Service,
  { host, port, tls }: AddressFlags,
  workingFolder: string,
): string {
  const flags = [host ? `--host=${host}` : [], port === undefined ? [] : `--port=${parsePort(port, '--port')}`].flat();
  const command: ServicePlan['command'] = [
    process.execPath,
    context.installation.bin,
    'start',
    '-f',
    ...flags,
    ...tlsArguments(tls),
  ];
  const afterStop: ServicePlan['afterStop'] = [process.execPath, context.installation.bin, AFTER_STOP_FLAG];
  const env = serviceEnvironment(context);
  const unfit = [...command, workingFolder, ...Object.values(env)].find((text) => /\p{Cc}/u.test(text));
  if (unfit !== undefined) {
    throw new OperatorError(`A service file cannot hold the control character in "${unfit}". Use a name without it.`);
  }
  return manager.render({ name, command, afterStop, workingFolder, env });
}
