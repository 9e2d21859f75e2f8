import { type ConfinerParts, type PrivateNetwork, SandboxError } from '../confiner.ts';

/** How a command gets into a private network. */
export interface NetworkEntry {
  /** What stands before bwrap on the command line. bwrap must then keep the network that it finds. */
  prefix: readonly string[];
  /** For the command: the proxy's address, under the usual names. */
  variables: Readonly<Record<string, string>>;
  /** For the outermost process. */
  marks: Readonly<Record<string, string>>;
}

export interface NetworkTools {
  /** A bwrap that has been seen to work. */
  bwrap: string;
  untrusted: readonly string[];
}

export class PrivateNetworks {
  constructor(_parts: ConfinerParts) {}

  /** It throws a `SandboxError` or `SandboxNotReady`. */
  entryTo(_network: PrivateNetwork, _tools: NetworkTools): NetworkEntry | undefined {
    if (_network.hosts.length > 0) throw new SandboxError('a list of hosts is not supported yet');
    return undefined;
  }

  async check(_network: PrivateNetwork, _tools: NetworkTools): Promise<void> {}

  async close(): Promise<void> {}
}
