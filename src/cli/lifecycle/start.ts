import { fetchStatus } from '../../doors/control/client.ts';
import type { CliContext } from '../context.ts';
import { isAt } from '../service/start-service.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { START } from './commands.ts';
import { addressFlags, checkService, launchServer, reportStarted } from './launch.ts';

export async function run(context: CliContext, options: OptionsOf<typeof START>): Promise<undefined> {
  const { terminal, paths } = context;
  const flags = addressFlags(options);
  const running = options.foreground ? undefined : await fetchStatus(paths);
  // A server at another address than the one asked for is a failure, which the launch reports.
  if (running && isAt(running, flags)) {
    terminal.report({ ok: true, running: true, alreadyRunning: true, ...running }, () => [
      `agent-exec is already running at ${running.url} (pid ${running.pid}).`,
    ]);
    return;
  }
  checkService(context, options);
  const place = { startFolder: process.cwd(), foreground: options.foreground };
  await launchServer(context, flags, place, (status) => reportStarted(context, status));
}
