// What the server tells a keeper: the small process outside a container that stands for its command.

import { fileURLToPath } from 'node:url';
import type { LaunchSpec } from '../../process/launcher.ts';
import type { Limits } from '../settings.ts';
import type { Client } from './client.ts';

export const ORDER_VARIABLE = 'AGENT_EXEC_CONTAINER';
/** The exit code, as with both runtimes, when the fault is not the command's. */
export const RUNTIME_FAILED = 125;
export const NOT_FOUND = 127;
/** Its name in the folder of the notes. */
export const EMPTY_FOLDER = 'empty';

export interface Order {
  client: Client;
  /** Where containers are noted while they exist. */
  folder: string;
  serverPid: number;
  imageName: string;
  program: string;
  isTerminal: boolean;
  limits: Limits | undefined;
  userNamespace: string;
  /** They tell that the command may be running, so whatever outlasts its keeper must carry them too. */
  marks: Readonly<Record<string, string>>;
  network: 'host' | 'none' | SharedLoopback;
}

/** A workspace's loopback belongs to a container of its own, which the others join. */
export interface SharedLoopback {
  /** Where the keeper of that container listens. */
  socket: string;
  /** How that container is made. */
  creation: readonly string[];
}

/** `creation` is the rest of the `create` command. Under these names, no variable acts on the keeper. */
export function keeperLaunch(
  order: Order,
  creation: readonly string[],
  lines: readonly string[],
): Pick<LaunchSpec, 'file' | 'argv' | 'env'> {
  // In the built package, this code lies beside the keeper's.
  const script = fileURLToPath(new URL('keeper.cjs', import.meta.url));
  const variables = Object.fromEntries(lines.map((line, index) => [`V${index}`, line]));
  return {
    file: process.execPath,
    argv: [process.execPath, '--max-semi-space-size=1', script, ...creation],
    env: { ...variables, ...order.marks, [ORDER_VARIABLE]: JSON.stringify(order) },
  };
}

export function linesIn(env: NodeJS.ProcessEnv): string[] {
  const lines: string[] = [];
  for (let line = env.V0; line !== undefined; line = env[`V${lines.length}`]) lines.push(line);
  return lines;
}
