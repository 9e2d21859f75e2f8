// Invariants: a name that is not listed is never looked up, and a connection goes only to an address that was checked.

import { promises as dns } from 'node:dns';
import { once } from 'node:events';
import { connect, isIP, type Socket } from 'node:net';
import { canonicalHost, covers, formatHost, LOCALHOST_ADDRESSES, parseHosts, type Target } from '../host-pattern.ts';
import type { NetworkSetting } from '../settings.ts';
import { isPublicAddress } from './public-address.ts';
import { ProxyRefusal } from './refusal.ts';

export interface DialerParts {
  /** What the settings grant at this moment. Undefined while they are invalid. */
  grant(): NetworkSetting | undefined;
  /** Stand-ins for the machine's resolver and network. */
  resolve?(name: string): Promise<string[]>;
  connect?(address: string, port: number): Socket;
}

export interface Route {
  target: Target;
  /** Known once the name has been looked up. */
  address?: string;
}

const CONNECT_MS = 20_000;
/** How long an address gets while another is left to try. */
const EARLY_CONNECT_MS = 3000;
const ADDRESSES_PER_FAMILY = 2;

export function isGranted(grant: NetworkSetting, { target, address }: Route): boolean {
  if (typeof grant === 'boolean') return grant;
  const patterns = parseHosts(grant);
  const isListed = (host: string): boolean => patterns.some((pattern) => covers(pattern, { ...target, host }));
  const names = target.host === 'localhost' ? LOCALHOST_ADDRESSES : [target.host];
  return names.some(isListed) && (address === undefined || isListed(address) || isPublicAddress(address));
}

export class Dialer {
  readonly #parts: DialerParts;
  readonly #lookups = new Map<string, Promise<string[]>>();
  #lastLookup: Promise<unknown> = Promise.resolve();

  constructor(parts: DialerParts) {
    this.#parts = parts;
  }

  /** The addresses that may be tried. It rejects with a `ProxyRefusal` if there is none. */
  async check(target: Target): Promise<string[]> {
    const name = formatHost(target);
    if (!isGranted(this.#grant(), { target })) {
      const message = `${name} is not a listed host; ask the operator to add it to "network"`;
      throw new ProxyRefusal(403, message, 'host_not_listed');
    }
    const addresses = await this.#addressesOf(target.host);
    const grant = this.#grant();
    const granted = addresses.filter((address) => isGranted(grant, { target, address }));
    if (granted.length > 0) return granted;
    // Only the operator learns the address.
    const message = `${name} has a private address; ask the operator to add that address to "network"`;
    throw new ProxyRefusal(403, message, `address_not_listed: ${formatHost({ ...target, host: addresses[0] ?? '' })}`);
  }

  /** It notes in the route which address it is trying. */
  async dial(route: Route, signal: AbortSignal): Promise<Socket> {
    const { target } = route;
    const granted = await this.check(target);
    const firstOf = (family: number): string[] =>
      granted.filter((address) => isIP(address) === family).slice(0, ADDRESSES_PER_FAMILY);
    const addresses = granted.filter((address) => firstOf(isIP(address)).includes(address));
    let cause = 'ETIMEDOUT';
    for (const address of addresses) {
      signal.throwIfAborted();
      route.address = address;
      const socket = (this.#parts.connect ?? connectTo)(address, target.port).on('error', () => {});
      const limitMs = address === addresses.at(-1) ? CONNECT_MS : EARLY_CONNECT_MS;
      const timer = setTimeout(() => socket.destroy(new Error('ETIMEDOUT')), limitMs);
      try {
        await once(socket, 'connect', { signal });
        return socket;
      } catch (error) {
        socket.destroy();
        cause = codeOf(error);
      } finally {
        clearTimeout(timer);
      }
    }
    throw new ProxyRefusal(502, `${formatHost(target)} is listed, but the machine cannot connect to it (${cause})`);
  }

  #grant(): NetworkSetting {
    const grant = this.#parts.grant();
    if (grant !== undefined) return grant;
    throw new ProxyRefusal(503, "the server's settings are invalid; ask the operator to mend them", 'settings_invalid');
  }

  async #addressesOf(host: string): Promise<string[]> {
    if (isIP(host)) return [host];
    if (host === 'localhost') return LOCALHOST_ADDRESSES;
    try {
      const found = (await this.#lookUp(host)).map((address) => canonicalHost(address) ?? '');
      const addresses = [...new Set(found.filter((address) => isIP(address)))];
      if (addresses.length === 0) throw new Error('ENODATA');
      return addresses;
    } catch (error) {
      throw new ProxyRefusal(502, `${host} is listed, but the machine cannot resolve it (${codeOf(error)})`);
    }
  }

  /** One at a time, since the whole server has only two threads for lookups, and none can be called off. */
  #lookUp(name: string): Promise<string[]> {
    const pending = this.#lookups.get(name);
    if (pending) return pending;
    const { resolve = resolveName } = this.#parts;
    const lookup = this.#lastLookup.then(() => resolve(name)).finally(() => this.#lookups.delete(name));
    this.#lookups.set(name, lookup);
    this.#lastLookup = lookup.catch(() => {});
    return lookup;
  }
}

async function resolveName(name: string): Promise<string[]> {
  return (await dns.lookup(name, { all: true })).map(({ address }) => address);
}

function connectTo(host: string, port: number): Socket {
  return connect({ host, port, allowHalfOpen: true, noDelay: true });
}

/** The message of a system error would name the address. */
function codeOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return code ?? message;
}
