import { type ConfinerParts, type PrivateNetwork, SandboxError } from '../confiner.ts';
import { Preparations } from '../preparations.ts';
import { findTrustedProgram } from '../trusted-program.ts';
import type { NetworkIdentity } from './grants.ts';
import { Listeners, PROXY_VARIABLES } from './listeners.ts';
import { Namespaces } from './namespaces.ts';
import { adoptNamespaces, awaitEntries, findMembers, marksFor } from './network-marks.ts';
import { HostProxy } from './proxy/host-proxy.ts';

/** How a command gets into a private network. */
export interface NetworkEntry {
  /** What stands before bwrap on the command line. bwrap must then keep the network that it finds. */
  prefix: readonly string[];
  /** For the command: the proxy's address, under the usual names. */
  variables: Readonly<Record<string, string>>;
  /** For the outermost process, and for bwrap, which must inherit them. */
  marks: Readonly<Record<string, string>>;
}

export interface NetworkTools {
  /** A bwrap that has been seen to work. */
  bwrap: string;
  untrusted: readonly string[];
}

interface OpenNetwork {
  identity: NetworkIdentity;
  namespaces: Namespaces;
  proxy: HostProxy;
  listeners: Listeners;
  /** When a command was last planned for it, or seen in it. */
  usedAt: number;
}

const MAX_NETWORKS = 128;
const IDLE_MS = 120_000;
const SWEEP_MS = 30_000;
/** How long a command may take from its plan to its first process. */
const LAUNCH_MS = 5000;

export class PrivateNetworks {
  readonly #parts: ConfinerParts;
  readonly #maxNetworks: number;
  readonly #preparations = new Preparations<OpenNetwork>();
  readonly #open = new Map<string, OpenNetwork>();
  readonly #allConnections = { count: 0 };
  readonly #resumed: Promise<unknown> | undefined;
  #beingMade = 0;
  #sweeper: NodeJS.Timeout | undefined;

  /** In a server, it takes up the networks of the commands that still run. */
  constructor(parts: ConfinerParts, maxNetworks = MAX_NETWORKS) {
    this.#parts = parts;
    this.#maxNetworks = maxNetworks;
    if (!parts.grants || process.platform !== 'linux') return;
    // Not at once: the change may have been noticed in the middle of a verdict.
    parts.grants.onChange(() => setImmediate(() => this.#followSettings()));
    this.#resumed = this.#resume().catch(() => {});
  }

  /** It throws a `SandboxError` or `SandboxNotReady`. */
  entryTo({ hosts, ...identity }: PrivateNetwork, { bwrap, untrusted }: NetworkTools): NetworkEntry {
    const nsenter = this.#findNsenter(untrusted);
    const network = this.#preparations.get(identity.id, () => this.#join(identity, bwrap, nsenter));
    network.usedAt = performance.now();
    network.listeners.require(hosts);
    return {
      prefix: network.namespaces.prefix(nsenter),
      variables: hosts.length > 0 ? PROXY_VARIABLES : {},
      marks: marksFor(this.#parts.paths.folder, identity, network.namespaces),
    };
  }

  /** It tries a network of its own, so a running server notices nothing. */
  async check(_network: PrivateNetwork, { bwrap, untrusted }: NetworkTools): Promise<void> {
    const namespaces = await Namespaces.create(bwrap, this.#findNsenter(untrusted));
    await namespaces.close();
  }

  async close(): Promise<void> {
    await this.#resumed;
    await this.#preparations.settled();
    if (this.#open.size > 0) await awaitEntries(this.#parts.paths.folder);
    await Promise.all([...this.#open.values()].map((network) => this.#release(network)));
  }

  #findNsenter(untrusted: readonly string[]): string {
    const file = findTrustedProgram('nsenter', this.#parts.searchPath, untrusted);
    if (file) return file;
    throw new SandboxError(`there is no nsenter on the server's PATH outside the "write" folders; install util-linux`);
  }

  async #resume(): Promise<void> {
    const members = findMembers(this.#parts.paths.folder);
    for (const identity of new Map(members.map(({ network }) => [network.id, network])).values()) {
      const namespaces = await adoptNamespaces(members.filter(({ network }) => network.id === identity.id));
      if (namespaces) this.#keep(identity, namespaces);
    }
    this.#followSettings();
  }

  async #join(identity: NetworkIdentity, bwrap: string, nsenter: string): Promise<OpenNetwork> {
    await this.#resumed;
    const adopted = this.#open.get(identity.id);
    if (adopted) return adopted;
    if (this.#isFull()) this.#releaseIdle(LAUNCH_MS);
    if (this.#isFull())
      throw new SandboxError(`all ${this.#maxNetworks} private networks are in use; a job must end first`);
    this.#beingMade++;
    try {
      return this.#keep(identity, await Namespaces.create(bwrap, nsenter));
    } finally {
      this.#beingMade--;
    }
  }

  #isFull(): boolean {
    return this.#open.size + this.#beingMade >= this.#maxNetworks;
  }

  #keep(identity: NetworkIdentity, namespaces: Namespaces): OpenNetwork {
    const { grants, variables, onRefusedHost } = this.#parts;
    const proxy = new HostProxy({
      grant: () => grants?.grantOf(identity),
      onRefused: (host, reason) => onRefusedHost(identity, host, reason),
      allConnections: this.#allConnections,
    });
    const prefix = (): string[] => namespaces.prefix(this.#findNsenter(grants?.untrusted() ?? []));
    const listeners = new Listeners(proxy, variables, prefix);
    const network = { identity, namespaces, proxy, listeners, usedAt: performance.now() };
    this.#open.set(identity.id, network);
    this.#sweeper ??= setInterval(() => {
      this.#releaseIdle(IDLE_MS);
      this.#followSettings();
    }, SWEEP_MS).unref();
    return network;
  }

  #followSettings(): void {
    for (const { identity, proxy, listeners } of this.#open.values()) {
      const grant = this.#parts.grants?.grantOf(identity);
      if (grant === undefined) continue;
      proxy.dropUngranted(grant);
      void listeners.follow(grant || []);
    }
  }

  #releaseIdle(idleMs: number): void {
    const now = performance.now();
    const idle = [...this.#open.values()].filter(({ usedAt }) => now - usedAt >= idleMs);
    if (idle.length === 0) return;
    const inUse = new Set(findMembers(this.#parts.paths.folder).map(({ network }) => network.id));
    for (const network of idle) {
      if (inUse.has(network.identity.id)) network.usedAt = now;
      else void this.#release(network);
    }
  }

  async #release({ identity, listeners, namespaces }: OpenNetwork): Promise<void> {
    this.#open.delete(identity.id);
    this.#preparations.forget(identity.id);
    if (this.#open.size === 0) {
      clearInterval(this.#sweeper);
      this.#sweeper = undefined;
    }
    await listeners.close();
    await namespaces.close();
  }
}
