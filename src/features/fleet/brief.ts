import type { Fleet } from './fleet.ts';

/** A place that the machine could not take has only a `fault`. */
export interface FleetBrief {
  hub?: { hosts?: number; online?: number; fault?: string | undefined } | undefined;
  host?:
    | {
        name?: string;
        online?: boolean;
        queues?: readonly string[] | undefined;
        hubVersion?: string | undefined;
        /** When the hub last went away, if it has since the server started. */
        leftAt?: string | undefined;
        fault?: string | undefined;
      }
    | undefined;
}

/** For the server's status. Undefined on a machine that has no place in a fleet. */
export function briefOf({ hub, member, faults }: Fleet): FleetBrief | undefined {
  if (!hub && !member && !faults.hub && !faults.host) return undefined;
  const brief: FleetBrief = {};
  if (hub) {
    const { roster, link } = hub.parts;
    const hosts = roster.all();
    const online = hosts.filter(({ name }) => link.isOnline(name));
    brief.hub = { hosts: hosts.length, online: online.length, fault: link.fault ?? link.work.fault };
  }
  if (member) {
    const { membership, link } = member.parts;
    const { isOnline: online, hubVersion, fault } = link;
    const queues = link.work.queues.length > 0 ? link.work.queues : undefined;
    brief.host = { name: membership.name, online, queues, hubVersion, leftAt: member.hubLeftAt?.toISOString(), fault };
  }
  if (faults.hub) brief.hub = { ...brief.hub, fault: faults.hub };
  if (faults.host) brief.host = { ...brief.host, fault: faults.host };
  return brief;
}
