import { rmSync } from 'node:fs';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { livingServer } from '../../doors/control/pid-file.ts';
import type { CliContext } from '../context.ts';
import type { Action } from './manager.ts';
import { Service } from './service.ts';

export async function run(context: CliContext): Promise<undefined> {
  const { terminal, paths, cli } = context;
  const service = Service.installed(context);
  if (!service) {
    terminal.report({ ok: true, removed: false }, () => ['No service is installed for this config folder.']);
    return;
  }
  // The file goes even if the manager is out of reach: while it is there, `start` depends on that manager.
  const attempt = (action: Action): boolean => {
    try {
      service.perform(action, 'The file is removed all the same.');
      return true;
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      terminal.warn(visible(error.message));
      return false;
    }
  };
  const isDisabled = attempt('reach') && attempt('disable');
  rmSync(service.file, { force: true });
  if (isDisabled) attempt('forget');
  const server = livingServer(paths);
  terminal.report({ ok: true, removed: true, file: service.file, running: server !== undefined }, () => [
    `Removed ${visible(service.file)}`,
    server
      ? `A server still runs (pid ${server.pid}). To stop it: ${cli} stop`
      : `agent-exec is not running. To run it without the service: ${cli} start`,
  ]);
}
