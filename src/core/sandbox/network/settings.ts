import * as z from 'zod';
import { covers, coversHost, findHostFault, formatHost, type HostPattern, parseHosts } from './host-pattern.ts';

const MAX_HOSTS = 256;

export const networkSchema = z
  .union([z.boolean(), z.string(), z.array(z.string())], 'expected true, false or a list of hosts')
  .transform((value, context) => {
    if (typeof value === 'boolean') return value;
    const hosts = [value].flat();
    const message = findListFault(hosts);
    if (message) context.addIssue({ code: 'custom', message });
    return hosts;
  })
  .describe("false for none, true for the machine's whole network, or the hosts that a proxy lets through");

export type NetworkSetting = z.output<typeof networkSchema>;

function findListFault(hosts: readonly string[]): string | undefined {
  if (hosts.length <= MAX_HOSTS) return hosts.map(findHostFault).find(Boolean);
  return `it lists ${hosts.length} hosts, and the most is ${MAX_HOSTS}; one entry such as *.example.org can stand for many`;
}

/** What both settings grant. */
export function commonNetwork(one: NetworkSetting = false, other: NetworkSetting = false): NetworkSetting {
  if (one === true) return other;
  if (other === true) return one;
  if (!one || !other) return false;
  const others = parseHosts(other);
  const common = parseHosts(one).flatMap((first) => others.flatMap((second) => overlap(first, second)));
  return [...new Set(common.map(formatHost))];
}

function overlap(first: HostPattern, second: HostPattern): HostPattern[] {
  const host = coversHost(first.host, second.host) ? second.host : first.host;
  const narrowest = { host, port: first.port ?? second.port };
  return covers(first, narrowest) && covers(second, narrowest) ? [narrowest] : [];
}
