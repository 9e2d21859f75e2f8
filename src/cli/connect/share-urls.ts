import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Address } from '../../base/config/server-options.ts';
import type { Tls } from '../../base/config/tls-options.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withoutBrackets } from '../../base/system/brackets.ts';
import { httpUrl, isLoopback, isWildcard } from '../../doors/control/status.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { SHARE } from './commands.ts';

/** The base URLs by which an agent reaches a server that listens on `host`, best first. */
export function shareUrls(
  { ip, local, all }: OptionsOf<typeof SHARE>,
  { host, port, tls = false, publicUrl }: Address & { publicUrl?: string | undefined },
): string[] {
  if (ip !== undefined) return [namedUrl(ip, port, tls)];
  if (local) return [httpUrl(isLoopback(host) ? host : '127.0.0.1', port, tls)];
  const hosts = isWildcard(host) ? [...outwardAddresses(), '127.0.0.1'] : [host];
  const direct = hosts.map((address) => httpUrl(address, port, tls));
  return [...new Set(publicUrl ? [publicUrl, ...direct] : direct)].slice(0, all ? undefined : 1);
}

function namedUrl(named: string, port: number, tls: Tls): string {
  const hasPort = !isIPv6(named) && /:\d+$/.test(named);
  const bare = hasPort ? `${tls ? 'https' : 'http'}://${named}` : httpUrl(withoutBrackets(named), port, tls);
  const url = /^https?:\/\//i.test(named) ? named : bare;
  if (!URL.canParse(url) || /\s/.test(url)) {
    throw new OperatorError(`--ip ${JSON.stringify(named)} is not a host name, an address or a URL.`);
  }
  return url.replace(/\/+$/, '');
}

function outwardAddresses(): string[] {
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ internal, family }) => !internal && family === 'IPv4')
    .map(({ address }) => address);
}
