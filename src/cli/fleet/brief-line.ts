import { formatCount } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import type { FleetBrief } from '../../features/fleet/brief.ts';
import type { CliContext } from '../context.ts';

/** The fleet's line in `status`. */
export function briefLine({ terminal, cli }: Pick<CliContext, 'terminal' | 'cli'>, { hub, host }: FleetBrief): string {
  const places = [
    hub && (hub.hosts === undefined ? 'no hub yet' : `hub of ${formatCount(hub.hosts, 'host')}, ${hub.online} online`),
    host && (host.name === undefined ? 'no host yet' : `host ${host.name}, ${host.online ? 'online' : 'offline'}`),
  ];
  const line = visible(places.filter(Boolean).join('; '));
  const isWell = !hub?.fault && !host?.fault && hub?.online === hub?.hosts;
  return isWell ? line : terminal.paint('yellow', `${line}; see: ${cli} fleet status`);
}
