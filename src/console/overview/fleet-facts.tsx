import type { ComponentChildren } from 'preact';
import type { Summary } from '../../doors/console/shapes.ts';
import { Exact } from '../ui/text.tsx';

/** For `Facts`: the machine's place in a fleet, if it has one. */
export function fleetFacts({ fleet, hubAddress }: Summary): Record<string, ComponentChildren> {
  const { hub, host } = fleet ?? {};
  return {
    Hosts: hub?.hosts !== undefined && (
      <a href="#/hosts">
        {hub.online?.toLocaleString()} of {hub.hosts.toLocaleString()} online
      </a>
    ),
    'Host of': host?.name && <Exact text={`${hubAddress}, as ${host.name}`} />,
    Hub: host && (
      <>
        <span class={host.online ? 'state good' : 'state bad'}>{host.online ? 'Connected' : 'Not connected'}</span>
        {host.fault && (
          <p class="note">
            <Exact text={host.fault} />
          </p>
        )}
      </>
    ),
  };
}
