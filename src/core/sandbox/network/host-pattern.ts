// An entry of a `network` list: `example.com`, `*.example.org` or an address, each with or without a port.

import { isIP, isIPv6 } from 'node:net';

export interface HostPattern {
  /** As `canonicalHost` gives it. A name may start with `*.`. */
  host: string;
  /** Without one, it stands for the ports of HTTP and HTTPS. */
  port: number | undefined;
}

/** Where a connection is to go. */
export interface Target extends HostPattern {
  port: number;
}

export const LOCALHOST_ADDRESSES = ['127.0.0.1', '::1'];
const WEB_PORTS = [80, 443];
const MAX_NAME_LENGTH = 253;
const NAME = /^[a-z0-9_][a-z0-9_-]{0,62}(\.[a-z0-9_][a-z0-9_-]{0,62})*$/;
const FORMS = 'write a name such as example.com, *.example.org or example.com:8443, or an IP address';

/** What is wrong with an entry, with its text and the fix. */
export function findHostFault(text: string): string | undefined {
  const pattern = readPattern(text);
  if (typeof pattern !== 'string') return undefined;
  return `${JSON.stringify(text.slice(0, MAX_NAME_LENGTH))} is not a host: ${pattern}`;
}

/** A faulty entry grants nothing. */
export function parseHosts(texts: readonly string[]): HostPattern[] {
  return texts.map(readPattern).filter((pattern) => typeof pattern !== 'string');
}

export function formatHost({ host, port }: HostPattern): string {
  const bracketed = host.includes(':') ? `[${host}]` : host;
  return port === undefined ? bracketed : `${bracketed}:${port}`;
}

/** Whether `outer` grants all that `inner` names. */
export function covers(outer: HostPattern, inner: HostPattern): boolean {
  const isWebPort = inner.port === undefined || WEB_PORTS.includes(inner.port);
  return coversHost(outer.host, inner.host) && (outer.port === undefined ? isWebPort : outer.port === inner.port);
}

export function coversHost(outer: string, inner: string): boolean {
  if (outer === 'localhost' && LOCALHOST_ADDRESSES.includes(inner)) return true;
  return outer === inner || (outer.startsWith('*.') && inner.endsWith(outer.slice(1)));
}

/** One spelling for each host: lower case, ASCII, no final dot or brackets, and an address in its usual form. */
export function canonicalHost(text: string): string | undefined {
  const address = /^\[(.*)\]$/.exec(text)?.[1] ?? text;
  // The URL parser would take these for other parts of a URL, or drop them.
  if (!isIPv6(address) && /[\s\p{Cc}/\\?#@:%[\]]/u.test(text)) return undefined;
  const url = `http://${isIPv6(address) ? `[${address}]` : text}`;
  if (!URL.canParse(url)) return undefined;
  const { hostname } = new URL(url);
  if (hostname.startsWith('[')) return unmapped(hostname.slice(1, -1));
  const name = hostname.replace(/\.$/, '');
  return name.length <= MAX_NAME_LENGTH && NAME.test(name) ? name : undefined;
}

/** A connection to `::ffff:7f00:1` goes to 127.0.0.1. */
function unmapped(address: string): string {
  const groups = /^::ffff:(\w+):(\w+)$/.exec(address)?.slice(1);
  if (!groups) return address;
  const numbers = groups.map((group) => Number.parseInt(group, 16));
  return numbers.flatMap((number) => [number >> 8, number & 255]).join('.');
}

/** The pattern, or the fix. */
function readPattern(text: string): HostPattern | string {
  if (/^(true|false)$/.test(text)) return `write "network": ${text}, with no quotes and no list`;
  if (/[\s,]/.test(text)) return 'give each host as an entry of its own, with no spaces or commas';
  if (text.includes('://')) return `leave out the scheme and the path, as in ${hostOfUrl(text)}`;
  if (text.includes('/')) return 'a path or a range of addresses cannot be listed; name the host alone';
  const [, written = text, portText] = (isIPv6(text) ? undefined : /^(.*):([^:\]]*)$/.exec(text)) ?? [];
  const port = portText === undefined ? undefined : Number(portText);
  if (portText !== undefined && !(/^[1-9]\d*$/.test(portText) && Number(portText) <= 65_535)) {
    return 'a port is a number from 1 to 65535';
  }
  if (written === '*') return 'name the hosts, or set "network" to true for the whole network';
  const wildcard = written.startsWith('*.') ? '*.' : '';
  const rest = written.slice(wildcard.length);
  if (rest.includes('*')) return 'a * can only be the whole first part of a name, as in *.example.org';
  const host = canonicalHost(rest);
  if (host === undefined || (wildcard && isIP(host))) return FORMS;
  if (wildcard && !host.includes('.')) return `it covers a whole top-level domain; name one, as in *.example.${host}`;
  if (isIP(host) && !rest.includes(':') && host !== rest) return `if you mean ${host}, write it that way`;
  return { host: wildcard + host, port };
}

function hostOfUrl(text: string): string {
  return (URL.canParse(text) && new URL(text).host) || 'example.com';
}
