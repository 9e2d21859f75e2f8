import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { RESTART } from './commands.ts';
import { reportStarted } from './launch.ts';
import { restartServer } from './restart-server.ts';

export async function run(context: CliContext, options: OptionsOf<typeof RESTART>): Promise<undefined> {
  await restartServer(context, options, (status) => reportStarted(context, status));
}
