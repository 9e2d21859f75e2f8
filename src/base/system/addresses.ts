import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

const MAPPED_PREFIX_BITS = 96;

/** An address in its plain form: an IPv4 client of an IPv6 socket arrives as `::ffff:1.2.3.4`. */
export function plainAddress(text: string): string | undefined {
  const family = isIP(text);
  if (family === 6) return ipaddr.process(text.replace(/%.*/, '')).toString();
  return family === 4 ? text : undefined;
}

export function isAddressRule(rule: string): boolean {
  return rule.trim() === '*' || parseRange(rule) !== undefined;
}

/** A test for plain addresses against a list of `*`, addresses and CIDR ranges. */
export function compileAddressRules(rules: readonly string[]): (address: string) => boolean {
  if (rules.some((rule) => rule.trim() === '*')) return () => true;
  const ranges = rules.map(parseRange).filter((range) => range !== undefined);
  if (ranges.length === 0) return () => false;
  return (text) => {
    if (!isIP(text)) return false;
    const address = ipaddr.parse(text);
    // ipaddr throws when it compares across families.
    return ranges.some(([base, bits]) => base.kind() === address.kind() && address.match(base, bits));
  };
}

function parseRange(rule: string): [Address, number] | undefined {
  const [, host = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(rule.trim()) ?? [];
  // Node's test is the strict one: ipaddr would also read "10.1" and octal forms.
  const family = isIP(host);
  const width = family === 4 ? 32 : 128;
  const bits = prefix === undefined ? width : Number(prefix);
  if (!family || bits > width) return undefined;
  const base = ipaddr.parse(host.replace(/%.*/, ''));
  if (base instanceof ipaddr.IPv6 && base.isIPv4MappedAddress() && bits >= MAPPED_PREFIX_BITS) {
    return [base.toIPv4Address(), bits - MAPPED_PREFIX_BITS];
  }
  return [base, bits];
}
