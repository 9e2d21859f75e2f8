import * as z from 'zod';

export const networkSchema = z
  .union([z.boolean(), z.array(z.string().min(1))], 'expected true, false or a list of hosts')
  .describe("false for none, true for the machine's whole network, or the hosts that a proxy lets through");

export type NetworkSetting = z.output<typeof networkSchema>;

/** What both settings grant. */
export function commonNetwork(one: NetworkSetting = false, other: NetworkSetting = false): NetworkSetting {
  if (one === true) return other;
  if (other === true) return one;
  return one && other && one.filter((host) => other.includes(host));
}
