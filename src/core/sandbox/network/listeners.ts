// What the server listens on inside one network: the proxy's port, and each listed port of the machine's loopback.
// Programs go past a proxy for the loopback, so such a port has to be there under its own address.

import { isIPv4, type Server } from 'node:net';
import type { Environment } from '../../../base/config/paths.ts';
import { SandboxError } from '../confiner.ts';
import { SandboxNotReady } from '../preparations.ts';
import { formatHost, LOCALHOST_ADDRESSES, parseHosts, type Target } from './host-pattern.ts';
import { listenInside } from './listen-inside.ts';
import type { HostProxy } from './proxy/host-proxy.ts';

/** No dev server's habit, and above the ports that Linux hands out by itself. */
const PROXY: Target = { host: '127.0.0.1', port: 61_080 };
const PROXY_ADDRESS = formatHost(PROXY);
const PROXY_URL = `http://${PROXY_ADDRESS}`;
const OWN_LOOPBACK = 'localhost,127.0.0.1,::1,0.0.0.0';
/** An ordinary user cannot bind the ports below. */
const FIRST_FORWARDED_PORT = 1024;

export const PROXY_VARIABLES: Readonly<Record<string, string>> = {
  HTTP_PROXY: PROXY_URL,
  http_proxy: PROXY_URL,
  HTTPS_PROXY: PROXY_URL,
  https_proxy: PROXY_URL,
  NO_PROXY: OWN_LOOPBACK,
  no_proxy: OWN_LOOPBACK,
  NODE_USE_ENV_PROXY: '1',
};

export class Listeners {
  readonly #proxy: HostProxy;
  readonly #variables: Environment;
  readonly #prefix: () => readonly string[];
  readonly #open = new Map<string, Server>();
  /** The list of the last change that succeeded, as one text. */
  #servedHosts = '';
  #changes: Promise<unknown> = Promise.resolve();
  #failure: unknown;

  constructor(proxy: HostProxy, variables: Environment, prefix: () => readonly string[]) {
    this.#proxy = proxy;
    this.#variables = variables;
    this.#prefix = prefix;
  }

  /** Before a command starts. It throws `SandboxNotReady` until that list is served. A failure is thrown once. */
  require(hosts: readonly string[]): void {
    const failure = this.#failure;
    this.#failure = undefined;
    if (hosts.join() === this.#servedHosts) return;
    if (failure) throw failure;
    const change = this.#inTurn(() => (hosts.join() === this.#servedHosts ? undefined : this.#serve(hosts)));
    const keepFailure = (error: unknown): void => {
      this.#failure = error;
    };
    throw new SandboxNotReady(change.catch(keepFailure));
  }

  /** While commands run. A port that one of them has taken is tried again at the next call. */
  async follow(hosts: readonly string[] | true): Promise<void> {
    // Commands that began under a list are still inside, and need the proxy whatever it may now let through.
    await this.#inTurn(() => (hosts === true ? this.#listenOn([PROXY]) : this.#serve(hosts))).catch(() => {});
  }

  close(): Promise<void> {
    return this.#inTurn(() => {
      for (const listener of this.#open.values()) listener.close();
      this.#proxy.close();
    });
  }

  #inTurn(change: () => Promise<void> | void): Promise<void> {
    const done = this.#changes.then(change);
    this.#changes = done.catch(() => {});
    return done;
  }

  /** The proxy's port stays once it is open, so that a command learns why it is refused. */
  async #serve(hosts: readonly string[]): Promise<void> {
    const forwarded = forwardedAddresses(hosts);
    for (const [address, listener] of this.#open) {
      if (address === PROXY_ADDRESS || forwarded.has(address)) continue;
      listener.close();
      this.#open.delete(address);
    }
    if (hosts.length > 0) await this.#listenOn([PROXY, ...forwarded.values()]);
    this.#servedHosts = hosts.join();
  }

  /** Where a command's own server has a forwarded port, it keeps it. */
  async #listenOn(addresses: readonly Target[]): Promise<void> {
    const missing = addresses.filter((address) => !this.#open.has(formatHost(address)));
    if (missing.length === 0) return;
    const results = await listenInside(this.#prefix(), missing, this.#variables, (socket, address) =>
      address === PROXY ? this.#proxy.accept(socket) : this.#proxy.forward(socket, targetOf(address)),
    );
    for (const [index, address] of missing.entries()) {
      const result = results[index];
      if (typeof result === 'object') this.#open.set(formatHost(address), result);
    }
    if (this.#open.has(PROXY_ADDRESS)) return;
    throw new SandboxError(
      results[0] === 'EADDRINUSE'
        ? `a running job listens on port ${PROXY.port}, which the proxy needs; kill that job, and give it another port`
        : `the proxy cannot listen on ${PROXY_ADDRESS} (${results[0]})`,
    );
  }
}

/** A service on `localhost` often has only one of its addresses. A program that was let in at the other tries no more. */
function targetOf({ host, port }: Target): Target {
  return { host: LOCALHOST_ADDRESSES.includes(host) ? 'localhost' : host, port };
}

function forwardedAddresses(hosts: readonly string[]): Map<string, Target> {
  const addresses = parseHosts(hosts).flatMap(({ host, port = 0 }) => {
    if (port < FIRST_FORWARDED_PORT || port === PROXY.port) return [];
    if (host === 'localhost') return LOCALHOST_ADDRESSES.map((address) => ({ host: address, port }));
    return host === '::1' || (isIPv4(host) && host.startsWith('127.')) ? { host, port } : [];
  });
  return new Map(addresses.map((address) => [formatHost(address), address]));
}
