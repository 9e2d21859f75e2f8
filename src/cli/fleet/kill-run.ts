import type { RunView } from '../../features/fleet/runs/schemas.ts';
import type { Handler } from '../handler.ts';
import { hubCommand } from './hub-command.ts';
import { reportRun, runPath } from './run-calls.ts';
import type { FLEET_KILL } from './use-commands.ts';

export const run: Handler<typeof FLEET_KILL> = hubCommand(async (session, { signal }, [id]) => {
  const call = { method: 'POST', path: runPath(id, '/kill'), body: { signal } };
  return reportRun(session, await session.client.ask<RunView>(call, 'groups'));
});
