import type { Handler } from '../handler.ts';
import { fetchHosts, hostTable } from './host-table.ts';
import { hubCommand } from './hub-command.ts';
import type { FLEET_PING } from './use-commands.ts';

export const run: Handler<typeof FLEET_PING> = hubCommand(async (session, _options, [selector]) => {
  const hosts = await fetchHosts(session.client, selector);
  const ok = hosts.length > 0 && hosts.every(({ roundTripMs }) => typeof roundTripMs === 'number');
  await session.printer.report({ ok, hosts }, () => hostTable(session, hosts));
  return ok ? 0 : 1;
});
