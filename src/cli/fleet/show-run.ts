import type { Handler } from '../handler.ts';
import { hubCommand } from './hub-command.ts';
import { awaitRun, fetchRun, reportRun, runPath } from './run-calls.ts';
import type { FLEET_SHOW } from './use-commands.ts';

export const run: Handler<typeof FLEET_SHOW> = hubCommand(async (session, { on: hosts, wait }, [id]) => {
  const now = await fetchRun(session.client, runPath(id, '', { hosts }));
  const last = wait ? await awaitRun(session, now, hosts) : now;
  await reportRun(session, last);
  return wait && last.state !== 'succeeded' ? 1 : 0;
});
