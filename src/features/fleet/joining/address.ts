import { isIP, isIPv6 } from 'node:net';
import { codeOf, messageOf } from '../../../base/errors/causes.ts';

export const DEFAULT_PAIRING_PORT = 7444;
const DNS_NAME = /^(?=.{1,253}$)[a-z0-9_][\w-]*(\.[a-z0-9_][\w-]*)*$/i;

/** Where a hub's pairing port is. */
export interface Place {
  address: string;
  port: number;
}

export function isAddress(text: string): boolean {
  return isIP(text) ? !text.includes('%') : DNS_NAME.test(text);
}

export function placeText({ address, port }: Place): string {
  return `${isIPv6(address) ? `[${address}]` : address}:${port}`;
}

/** `hub.example.com`, `10.0.0.1:7444` or `[::1]:7444`. */
export function parsePlace(text: string, usualPort = DEFAULT_PAIRING_PORT): Place | undefined {
  if (isAddress(text)) return { address: text, port: usualPort };
  const [, inBrackets, plain, port = usualPort] = /^(?:\[(.+)\]|([^:]+))(?::(\d{1,5}))?$/.exec(text) ?? [];
  const address = inBrackets ?? plain ?? '';
  return isAddress(address) && Number(port) >= 1 && Number(port) <= 65_535
    ? { address, port: Number(port) }
    : undefined;
}

export function whyNotListening(error: unknown): string {
  if (codeOf(error) === 'EADDRINUSE') return 'another program listens there';
  return codeOf(error) === 'EACCES' ? 'this user may not listen there' : messageOf(error);
}
