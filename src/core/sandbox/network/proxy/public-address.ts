import { networkInterfaces } from 'node:os';
import ipaddr from 'ipaddr.js';
import { canonicalHost } from '../host-pattern.ts';

/** Azure serves each machine its configuration here, though the address lies in a public range. */
const AZURE_HOST_AGENT = '168.63.129.16';

/** Whether an address is on the internet, and is not this machine's own. */
export function isPublicAddress(text: string): boolean {
  return !ownAddresses().includes(text) && isInPublicRange(ipaddr.process(text));
}

function isInPublicRange(address: ipaddr.IPv4 | ipaddr.IPv6): boolean {
  if (address instanceof ipaddr.IPv4) return address.range() === 'unicast' && String(address) !== AZURE_HOST_AGENT;
  // On a network with only IPv6, a gateway takes these to the IPv4 address in their last four bytes.
  if (address.match(ipaddr.IPv6.parseCIDR('64:ff9b::/96'))) {
    return isPublicAddress(address.toByteArray().slice(12).join('.'));
  }
  return address.range() === 'unicast' && address.match(ipaddr.IPv6.parseCIDR('2000::/3'));
}

function ownAddresses(): (string | undefined)[] {
  return Object.values(networkInterfaces()).flatMap((all = []) => all.map(({ address }) => canonicalHost(address)));
}
