import { withoutCodes } from '../../features/jobs/output/terminal-text.ts';
import type { ScreenView } from '../../features/jobs/terminal/input-schemas.ts';
import type { Handler } from '../handler.ts';
import { jobPath } from './client.ts';
import { clientCommand, type Session } from './client-command.ts';
import type { JOB_SCREEN } from './commands.ts';

export const run: Handler<typeof JOB_SCREEN> = clientCommand(async (session, _options, [id]) =>
  printScreen(session, await session.client.ask<ScreenView>({ path: jobPath(id, '/screen') }, 'cursor')),
);

export async function printScreen({ printer }: Session, screen: ScreenView): Promise<undefined> {
  await printer.report(screen, () => withoutCodes(screen.text).split('\n'));
}
