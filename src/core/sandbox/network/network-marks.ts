// The outermost process of a command says which network it was started in, so that a later server can join it.

import { setTimeout as sleep } from 'node:timers/promises';
import { parseObject } from '../../../base/config/json-object.ts';
import { findMarked, namespaceOf } from '../marked-processes.ts';
import { digestOf, type NetworkIdentity } from './grants.ts';
import { Namespaces } from './namespaces.ts';

const VARIABLE = 'AGENT_EXEC_NETWORK';
const ENTRY_POLL_MS = 20;
const ENTRY_POLLS = 100;

interface NetworkMark {
  /** Tells apart the servers of one user. */
  server: string;
  namespaces: string;
  network: NetworkIdentity;
}

interface NetworkMember extends NetworkMark {
  pid: number;
}

export function marksFor(configFolder: string, network: NetworkIdentity, { name }: Namespaces): Record<string, string> {
  const mark: NetworkMark = { server: digestOf(configFolder), namespaces: name, network };
  return { [VARIABLE]: Buffer.from(JSON.stringify(mark)).toString('base64url') };
}

/** The running processes that a server of this config folder started for one of its networks. */
export function findMembers(configFolder: string): NetworkMember[] {
  const server = digestOf(configFolder);
  return findMarked(VARIABLE).flatMap(({ pid, value }) => {
    const mark = parseObject(Buffer.from(value, 'base64url').toString()) as Partial<NetworkMark> | undefined;
    if (mark?.server !== server || typeof mark.network?.id !== 'string' || !mark.namespaces) return [];
    return { pid, server, namespaces: mark.namespaces, network: mark.network };
  });
}

/**
 * The namespaces of the first member that is where its mark says. One that has yet to enter is still in the machine's
 * network, and a pid may have passed to a stranger. So what counts is what was really opened.
 */
export async function adoptNamespaces(members: readonly NetworkMember[]): Promise<Namespaces | undefined> {
  const machineNetwork = namespaceOf(process.pid, 'net') ?? '';
  for (const member of members) {
    const namespaces = namespacesOf(member.pid);
    if (namespaces?.name === member.namespaces && !namespaces.name.endsWith(machineNetwork)) return namespaces;
    await namespaces?.close();
  }
  return undefined;
}

/** A job that was launched a moment ago needs its network's holder until it is inside. */
export async function awaitEntries(configFolder: string): Promise<void> {
  const machineNetwork = namespaceOf(process.pid, 'net');
  const members = findMembers(configFolder);
  const isAnyOutside = (): boolean => members.some(({ pid }) => namespaceOf(pid, 'net') === machineNetwork);
  for (let polls = 0; polls < ENTRY_POLLS && isAnyOutside(); polls++) await sleep(ENTRY_POLL_MS);
}

function namespacesOf(pid: number): Namespaces | undefined {
  try {
    return new Namespaces(pid);
  } catch {
    return undefined;
  }
}
