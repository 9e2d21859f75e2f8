// A workspace's loopback lives in a container that does nothing. The keeper of each command stays connected to this
// process, so the loopback outlasts the server for as long as a job needs it, and no longer.

import { createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../../base/errors/causes.ts';
import { listenOnSocket } from '../../../../base/files/short-socket-path.ts';
import { signalProcess } from '../../../process/stop-group.ts';
import { oneLine } from '../client.ts';
import type { Order, SharedLoopback } from '../order.ts';
import { Container } from './container.ts';

/** While the server runs, the next command is likely to come soon. */
const LINGER_MS = 60_000;
const POLL_MS = 200;

export type Greeting = { name: string } | { fault: string };

export async function holdLoopback(order: Order, { socket, creation }: SharedLoopback): Promise<void> {
  const container = new Container(order);
  const users = new Set<Socket>();
  let lastUse = performance.now();
  let hasEnded = false;
  const options = ['--label=agent-exec.run=loopback', '--network=none', `--userns=${order.userNamespace}`];
  const greeting = start(container, [...options, ...creation], () => {
    hasEnded = true;
  });
  const server = createServer(async (user) => {
    users.add(user);
    user.on('error', () => {}).resume();
    user.on('close', () => {
      users.delete(user);
      lastUse = performance.now();
    });
    user.write(`${JSON.stringify(await greeting)}\n`);
  });
  await listenOnSocket(server, socket);
  process.stdout.on('error', () => {}).write('\n');

  const isWanted = (): boolean =>
    users.size > 0 || (performance.now() - lastUse < LINGER_MS && signalProcess(order.serverPid, 0));
  await greeting;
  do await sleep(POLL_MS);
  while (!hasEnded && isWanted());
  server.close();
  await container.remove();
  process.exit(0);
}

/** `cat` shows that it runs by repeating a line, and then waits for one that never comes. */
async function start(container: Container, creation: readonly string[], onEnd: () => void): Promise<Greeting> {
  try {
    await container.create(creation, []);
  } catch (error) {
    onEnd();
    return { fault: messageOf(error) };
  }
  const client = container.start('pipe');
  return new Promise((resolve) => {
    let complaint = '';
    client.stderr?.on('data', (chunk) => {
      complaint += chunk;
    });
    client.stdout?.once('data', () => resolve({ name: container.name }));
    client.stdin?.on('error', () => {}).write('\n');
    client.on('close', () => {
      onEnd();
      resolve({ fault: `"cat", which holds the workspace's loopback, did not start: ${oneLine(complaint)}` });
    });
  });
}
