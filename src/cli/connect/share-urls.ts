import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { httpUrl, isLoopback, isWildcard } from '../../doors/control/status.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { SHARE } from './commands.ts';

/** The base URLs by which an agent reaches a server that listens on `host`, best first. */
export function shareUrls({ ip, local, all }: OptionsOf<typeof SHARE>, host: string, port: number): string[] {
  if (ip !== undefined) return [namedUrl(ip, port)];
  if (local) return [httpUrl(isLoopback(host) ? host : '127.0.0.1', port)];
  const hosts = isWildcard(host) ? [...outwardAddresses(), '127.0.0.1'] : [host];
  return hosts.slice(0, all ? undefined : 1).map((address) => httpUrl(address, port));
}

function namedUrl(named: string, port: number): string {
  const hasPort = !isIPv6(named) && /:\d+$/.test(named);
  const bare = hasPort ? `http://${named}` : httpUrl(named.replace(/^\[(.*)]$/, '$1'), port);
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
