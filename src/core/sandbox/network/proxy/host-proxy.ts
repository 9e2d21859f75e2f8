// The one way out of a private network. It runs in the server, so all that a command can make it hold is bounded.

import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { formatHost, type Target } from '../host-pattern.ts';
import type { NetworkSetting } from '../settings.ts';
import { Dialer, type DialerParts, isGranted, type Route } from './dialer.ts';
import { HTTP_PORT, readPlainRequest, readTarget, relay } from './plain-http.ts';
import { ProxyRefusal, replyTo } from './refusal.ts';

export interface ProxyParts extends DialerParts {
  onRefused(host: string, reason: string): void;
  /** Shared by all the proxies of a server. */
  allConnections: { count: number };
}

/** It carries one request or one tunnel. */
interface Connection {
  socket: Socket;
  hangup: AbortSignal;
  route?: Route;
  /** Set while it waits for the plain request that a tunnel to port 80 is to carry. */
  tunnel?: Target | undefined;
  work?: Promise<void> | undefined;
}

const MAX_CONNECTIONS = 256;
const MAX_CONNECTIONS_OF_ALL = 1024;
const MAX_HEADER_BYTES = 16_384;
const FIRST_BYTE_MS = 30_000;
const IDLE_MS = 600_000;
const ESTABLISHED = 'HTTP/1.1 200 Connection established\r\n\r\n';

export class HostProxy {
  readonly #parts: ProxyParts;
  readonly #dialer: Dialer;
  readonly #connections = new Map<Socket, Connection>();
  readonly #http = createServer({ maxHeaderSize: MAX_HEADER_BYTES, requireHostHeader: false });

  constructor(parts: ProxyParts) {
    this.#parts = parts;
    this.#dialer = new Dialer(parts);
    this.#http.on('request', (request, response) => {
      this.#answer(request.socket, (connection) => this.#relay(connection, request, response));
    });
    this.#http.on('connect', ({ socket, url = '' }: IncomingMessage, _, early: Buffer) => {
      socket.unshift(early);
      this.#answer(socket, (connection) => this.#tunnel(connection, readTarget(url)));
    });
  }

  /** A connection to the proxy's own port. */
  accept(socket: Socket): void {
    if (this.#admit(socket)) return void this.#http.emit('connection', socket);
    const refusal = new ProxyRefusal(503, 'too many connections are open through the proxy; close some and try again');
    socket.end(replyTo(refusal), () => socket.destroy());
  }

  /** A connection to a forwarded port, which may speak anything. So it can only be cut, and not told why. */
  forward(socket: Socket, target: Target): void {
    const connection = this.#admit(socket);
    if (!connection) return void socket.destroy();
    connection.work = this.#dial(connection, target).then(
      (upstream) => splice(socket, upstream),
      (error) => {
        this.#record(connection, error);
        socket.destroy();
      },
    );
  }

  dropUngranted(grant: NetworkSetting): void {
    for (const { socket, route } of this.#connections.values()) if (route && !isGranted(grant, route)) socket.destroy();
  }

  close(): void {
    for (const socket of this.#connections.keys()) socket.destroy();
  }

  #admit(socket: Socket): Connection | undefined {
    const { allConnections } = this.#parts;
    socket.on('error', () => {});
    if (this.#connections.size >= MAX_CONNECTIONS || allConnections.count >= MAX_CONNECTIONS_OF_ALL) return undefined;
    const hangup = new AbortController();
    const connection: Connection = { socket, hangup: hangup.signal };
    this.#connections.set(socket, connection);
    allConnections.count++;
    socket.allowHalfOpen = true;
    socket.setNoDelay().setTimeout(FIRST_BYTE_MS, () => socket.destroy());
    socket.on('close', async () => {
      hangup.abort();
      // It counts until its lookup is over, or hanging up would be a way to queue any number of them.
      await connection.work;
      this.#connections.delete(socket);
      allConnections.count--;
    });
    return connection;
  }

  #answer(socket: Socket, work: (connection: Connection) => Promise<void>): void {
    const connection = this.#connections.get(socket);
    if (!connection || connection.work) return void socket.destroy();
    connection.work = Promise.resolve(connection)
      .then(work)
      .catch((error) => {
        this.#record(connection, error);
        socket.setTimeout(FIRST_BYTE_MS).resume().end(replyTo(error));
      });
  }

  #record({ route }: Connection, error: unknown): void {
    if (route && error instanceof ProxyRefusal && error.reason) {
      this.#parts.onRefused(formatHost(route.target), error.reason);
    }
  }

  async #dial(connection: Connection, target: Target): Promise<Socket> {
    connection.route = { target };
    connection.socket.setTimeout(IDLE_MS);
    const upstream = await this.#dialer.dial(connection.route, connection.hangup);
    return upstream.setTimeout(IDLE_MS, () => upstream.destroy());
  }

  async #relay(connection: Connection, request: IncomingMessage, response: ServerResponse): Promise<void> {
    try {
      const plain = readPlainRequest(request, connection.tunnel);
      const upstream = await this.#dial(connection, plain.target);
      connection.hangup.addEventListener('abort', () => upstream.destroy());
      await relay(plain, upstream, request, response);
    } catch (error) {
      // A program that is still sending its body would never read the refusal.
      request.unpipe().resume();
      throw error;
    }
  }

  async #tunnel(connection: Connection, target: Target): Promise<void> {
    const { socket } = connection;
    if (target.port !== HTTP_PORT) {
      const upstream = await this.#dial(connection, target);
      socket.write(ESTABLISHED);
      return splice(socket, upstream);
    }
    // Some programs tunnel plain HTTP. It is read like any other, so that its Host header is ours.
    if (connection.tunnel) throw new ProxyRefusal(400, 'a tunnel to port 80 carries only plain HTTP');
    connection.route = { target };
    await this.#dialer.check(target);
    if (socket.destroyed) return;
    connection.tunnel = target;
    connection.work = undefined;
    socket.write(ESTABLISHED);
    this.#http.emit('connection', socket);
  }
}

/** Each direction ends by itself, and a break ends both. */
function splice(one: Socket, other: Socket): void {
  const afterBreak = (error: Error | null): void => {
    if (error) for (const socket of [one, other]) socket.destroy();
  };
  pipeline(one, other, afterBreak);
  pipeline(other, one, afterBreak);
}
