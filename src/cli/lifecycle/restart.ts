import type { CliContext } from '../context.ts';
import { reportStarted } from './launch.ts';
import { type RestartOptions, restartServer } from './restart-server.ts';

export async function run(context: CliContext, options: RestartOptions): Promise<undefined> {
  await restartServer(context, options, (status) => reportStarted(context, status));
}
