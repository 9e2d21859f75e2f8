import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { withLock } from '../../../../base/files/lock.ts';
import { withShortSocketPath } from '../../../../base/files/short-socket-path.ts';
import { apartFromRuns } from '../client.ts';
import { keeperLaunch, type Order, type SharedLoopback } from '../order.ts';
import type { Greeting } from './hold-loopback.ts';

/** A holder may be leaving at the very moment that it is called. */
const ATTEMPTS = 3;

/** The name of the container that holds the loopback. It stays for as long as this process lives. */
export async function joinLoopback(order: Order, { socket }: SharedLoopback): Promise<string> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const connection = await withLock(socket, async () => {
      const existing = await call(socket);
      if (existing) return existing;
      await startHolder(order);
      return call(socket);
    });
    const greeting = connection && (await greetingOn(connection));
    if (greeting && 'name' in greeting) return greeting.name;
    if (greeting) throw new Error(greeting.fault);
  }
  throw new Error("the workspace's loopback cannot be set up");
}

function call(socket: string): Promise<Socket | undefined> {
  return withShortSocketPath(socket, async (path) => {
    const connection = connect(path).on('error', () => {});
    await once(connection, 'connect');
    return connection;
  }).catch(() => undefined);
}

/** Resolves once it listens, or has died. */
async function startHolder(order: Order): Promise<void> {
  const { file, argv, env } = keeperLaunch({ ...order, marks: {} }, [], []);
  const holder = spawn(file, argv.slice(1), { ...apartFromRuns({ env }), stdio: ['ignore', 'pipe', 'ignore'] });
  await Promise.race([once(holder, 'exit'), holder.stdout && once(holder.stdout, 'data')]);
}

function greetingOn(connection: Socket): Promise<Greeting | undefined> {
  return new Promise((resolve) => {
    let text = '';
    if (connection.destroyed) resolve(undefined);
    connection.on('close', () => resolve(undefined));
    connection.setEncoding('utf8').on('data', (part) => {
      text += part;
      if (text.endsWith('\n')) resolve(JSON.parse(text));
    });
  });
}
